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

    private readonly FlaggedRows nearMisses = new();
    private string? firstNearMiss;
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

    /// <summary>Of rows that were probably meant to be kept. If none was, <see cref="WhyEmpty"/> lists the values instead.</summary>
    public IEnumerable<string> Warnings => nearMisses.Count == 0 || !hasKept
        ? []
        : [
            $"{table.Place.File}: {table.Format.Section}.where left out rows whose value, such as {firstNearMiss}, differs from its own "
                + $"only in letter case or punctuation: {nearMisses.Describe(table.Place)}. To keep them, list that value too.",
        ];

    /// <param name="width">The number of cells in the current row, which for another kind of record may be fewer than the columns.</param>
    public bool Keeps(int width)
    {
        var (isKept, isNear, nearColumn) = (true, true, -1);
        foreach (var test in tests)
        {
            if (test.Column >= width)
            {
                isKept = isNear = false;
                continue;
            }

            var cell = table.Text(test.Column);
            var isMet = test.Accepts(cell);
            (isKept, test.WasMet) = (isKept && isMet, test.WasMet || isMet);
            if (!isMet)
                (isNear, nearColumn) = (isNear && test.NearlyAccepts(cell), test.Column);
            if (!test.WasMet && test.Seen.Count < MostRemembered)
                test.Seen.GetAlternateLookup<ReadOnlySpan<char>>().Add(cell);
        }

        if (isNear && !isKept)
        {
            nearMisses.Add(table.Line);
            firstNearMiss ??= TablePlace.Quote(table.Text(nearColumn));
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

        public bool NearlyAccepts(ReadOnlySpan<char> cell)
        {
            foreach (var value in Values)
            {
                if (cell.TrimEnd(".,;:").Equals(value, StringComparison.OrdinalIgnoreCase))
                    return true;
            }

            return false;
        }

        private static double Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
    }
}
