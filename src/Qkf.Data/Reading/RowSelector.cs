using System.Globalization;

namespace Qkf.Data.Reading;

/// <summary>Applies <see cref="TableFormat.Where"/> to the rows of a table.</summary>
internal sealed class RowSelector(InputTable table)
{
    private const int MostRemembered = 21;

    private readonly Test[] tests =
    [
        .. table.Format.Where.Select(condition => new Test(
            table.Require(condition.Column, $"{table.Format.Section}.where"),
            [.. condition.Values.Select(value => Label.Normalize(value.AsSpan().Trim()).ToString())])),
    ];

    private long dropped;
    private bool hasKept;

    /// <summary>Why nothing was kept, if there were rows and none was.</summary>
    public string? WhyEmpty => hasKept || dropped == 0
        ? null
        : FormattableString.Invariant($"{table.Format.Section}.where keeps none of the {dropped:N0} rows. ")
            + (tests.FirstOrDefault(test => !test.WasMet) is { } unmet
                ? $"Column {TablePlace.Quote(table.Header[unmet.Column])} is never {TablePlace.QuoteAll(unmet.Values)}"
                    + (unmet.Seen.Count > 0 ? $"; it holds {TablePlace.QuoteAll(unmet.Seen)}." : ".")
                : "Each of its conditions is met by some row, but no row meets them all.");

    /// <param name="width">The number of cells in the current row, which for another kind of record may be fewer than the columns.</param>
    public bool Keeps(int width)
    {
        var isKept = true;
        foreach (var test in tests)
        {
            if (test.Column >= width)
            {
                isKept = false;
                continue;
            }

            var cell = table.Text(test.Column);
            var isMet = test.Accepts(cell);
            (isKept, test.WasMet) = (isKept && isMet, test.WasMet || isMet);
            if (!test.WasMet && test.Seen.Count < MostRemembered)
                test.Seen.GetAlternateLookup<ReadOnlySpan<char>>().Add(cell);
        }

        (hasKept, dropped) = (hasKept || isKept, dropped + (isKept ? 0 : 1));
        return isKept;
    }

    private sealed record Test(int Column, string[] Values)
    {
        private readonly double[] fractions = [.. Values.Select(value => Number(value)).Where(number => Math.Abs(number % 1) > 0)];

        public HashSet<string> Seen { get; } = new(StringComparer.Ordinal);

        public bool WasMet { get; set; }

        public bool Accepts(ReadOnlySpan<char> cell)
        {
            var label = Label.Normalize(cell);
            foreach (var value in Values)
            {
                if (label.SequenceEqual(value))
                    return true;
            }

            return fractions.Length > 0 && fractions.Contains(Number(cell.ToString().Replace(',', '.')));
        }

        private static double Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
    }
}
