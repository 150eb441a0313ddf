using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Data.Inspection;

/// <summary>What one column of a table holds, gathered a row at a time in constant memory.</summary>
internal sealed class ColumnProfile(string name, int index)
{
    private const int MostValues = 12;
    private const int MostRises = 101;

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> values =
        new HashSet<string>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly List<double> rises = [];
    private (long Numbers, long Times, long Texts, long Falls) counts;
    private (Int128 Value, string Text)? earliest;
    private (Int128 Value, string Text)? latest;
    private bool hasFractions;
    private bool hasDates;
    private double previous = double.NaN;

    public string Name => name;

    /// <summary>The cells that are empty, or say that they have no value.</summary>
    public long Gaps { get; private set; }

    public double Least { get; private set; } = double.NaN;

    public double Greatest { get; private set; } = double.NaN;

    /// <summary>The median of the first steps up from one number to the next, or NaN.</summary>
    public double UsualRise => rises.Order().Skip((rises.Count - 1) / 2).FirstOrDefault(double.NaN);

    public double LargestRise { get; private set; } = double.NaN;

    public Sentinels Sentinels { get; } = new();

    /// <summary>The first cell that has a value.</summary>
    public string? First { get; private set; }

    /// <summary>The first cell of text, and where it is.</summary>
    public (string Text, long Line)? FirstText { get; private set; }

    /// <summary>Why the column cannot be read, if it cannot.</summary>
    public string? Fault { get; private set; }

    public string Type => Fault is not null ? "unreadable" : counts switch
    {
        (0, 0, 0, _) => "empty",
        (_, 0, 0, _) => hasFractions ? "number" : "integer",
        (0, _, 0, _) => hasDates ? "date" : "time",
        (0, 0, _, _) => "text",
        _ => "mixed",
    };

    public bool IsNumeric => Type is "number" or "integer";

    /// <summary>Whether it could be the time: times, or numbers that rise and seldom fall.</summary>
    public bool CouldBeTime => Type is "date" or "time" || (IsNumeric && Greatest > Least && counts.Falls * 10 < counts.Numbers);

    /// <summary>Its different values, if it has only a few and they are labels.</summary>
    public IReadOnlyCollection<string>? Values => Type is "text" or "integer" && values.Set.Count <= MostValues ? values.Set : null;

    public (string From, string To)? Span => earliest is { } from && latest is { } to ? (from.Text, to.Text) : null;

    public void Add(InputTable table)
    {
        try
        {
            if (Fault is null)
                AddCell(table);
        }
        catch (InputException fault)
        {
            Fault = fault.Message;
        }
    }

    private void AddCell(InputTable table)
    {
        var isNumber = table.TryValue(index, out var number);
        if (isNumber && double.IsNaN(number))
        {
            Gaps++;
            return;
        }

        First ??= table.Text(index).ToString();
        if (values.Set.Count <= MostValues)
            values.Add(Label.Normalize(table.Text(index)));
        if (isNumber)
        {
            Sentinels.Add(number);
            LargestRise = double.MaxNumber(LargestRise, number - previous);
            if (number > previous && rises.Count < MostRises)
                rises.Add(number - previous);
            (Least, Greatest) = (double.MinNumber(Least, number), double.MaxNumber(Greatest, number));
            (counts.Numbers, counts.Falls, previous) = (counts.Numbers + 1, counts.Falls + (number < previous ? 1 : 0), number);
            hasFractions |= !double.IsInteger(number);
        }
        else
        {
            AddText(table.Text(index), table.Line);
        }
    }

    private void AddText(ReadOnlySpan<char> text, long line)
    {
        // Words are not tried as times once the column is known to hold some, which would be slow.
        if (counts.Texts == 0 && DateText.HasYearLast(text))
        {
            (counts.Times, hasDates) = (counts.Times + 1, true);
        }
        else if (counts.Texts == 0 && (DateText.Parse(text, null) ?? ClockText.Parse(text, followsDate: false)) is { } time)
        {
            (counts.Times, hasDates) = (counts.Times + 1, hasDates || time.IsDate);
            earliest = earliest?.Value <= time.Value ? earliest : (time.Value, text.ToString());
            latest = latest?.Value >= time.Value ? latest : (time.Value, text.ToString());
        }
        else
        {
            counts.Texts++;
            FirstText ??= (text.ToString(), line);
        }
    }
}
