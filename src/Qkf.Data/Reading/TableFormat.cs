using System.Collections.Immutable;
using System.Globalization;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>What the user has said about a file that the file does not say itself.</summary>
internal sealed record TableFormat
{
    public const string DefaultTimeColumn = "time";
    public const string DateColumn = "date";

    /// <summary>The table of settings that these came from, for messages that say what to add to it.</summary>
    public string Section { get; init; } = "log";

    /// <summary>The columns whose sum is the time, such as seconds and nanoseconds. Most files have one.</summary>
    public ImmutableArray<TimePart> Time { get; init; } = [new(DefaultTimeColumn)];

    /// <summary>Whether a column named <c>date</c> is joined to a time of day.</summary>
    public bool JoinsDate { get; init; } = true;

    /// <summary>A .NET pattern for times that are written as text.</summary>
    public string? TimePattern { get; init; }

    /// <summary>Added to every time, to bring the file onto the clock of the others.</summary>
    public double TimeOffset { get; init; }

    /// <summary>Rows a second, which gives the times of a file that lacks the time column.</summary>
    public double? Rate { get; init; }

    /// <summary>The count at which the clock starts again: in the column's own unit, or for dates and times of day in seconds.</summary>
    public double? TimeWrap { get; init; }

    /// <summary>Whether <c>time_wrap = false</c> says that the times are right as they stand, so that the clock is not checked.</summary>
    public bool TrustsTimes { get; init; }

    /// <summary>The step to assume wherever the clock starts again, for one that does so at no fixed count.</summary>
    public double? TimeRestart { get; init; }

    /// <summary>The zone of dates that state none. It is looked up only with a file, since a silo may not know it.</summary>
    public string? TimeZone { get; init; }

    public MissingValues? Missing { get; init; }

    /// <summary>A condition on the rows that <see cref="Where"/> leaves.</summary>
    public RowTest? Keep { get; init; }

    /// <summary>Where to find the names that are not headers themselves.</summary>
    public ImmutableDictionary<string, ColumnSource> Columns { get; init; } = ImmutableDictionary<string, ColumnSource>.Empty;

    /// <summary>The column names of a file that has none.</summary>
    public ImmutableArray<string> Header { get; init; } = [];

    /// <summary>A row is kept if it meets them all.</summary>
    public ImmutableArray<RowCondition> Where { get; init; } = [];

    /// <summary>The sheet of a workbook. Without one, it is found by its header.</summary>
    public string? Sheet { get; init; }

    /// <summary>Null if it is to be found from the numbers.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>Whether a file with the scenario's own names and units is read as it is.</summary>
    public bool IsPlain => HasPlainTime && Columns.IsEmpty && Header.IsEmpty && Where.IsEmpty && DecimalMark is not ','
        && this is { Rate: null, TimeWrap: null, TimeRestart: null, Missing: null, Keep: null };

    /// <summary>What the time column is called in the tables that Qkf writes.</summary>
    public string OwnTimeColumn => HasPlainTime ? Time[0].Column : DefaultTimeColumn;

    /// <summary>The sentence that tells the user how to overrule a check of the clock.</summary>
    public string TrustCure => "If the times are right as they stand, " + (this is { TimeWrap: null, TimeRestart: null }
        ? $"{Add("time_wrap = false")}."
        : $"put time_wrap = false in place of {Section}.{(TimeWrap is null ? "time_restart" : "time_wrap")}.");

    private bool HasPlainTime => Time is [{ Unit: null }] && TimePattern is null && TimeOffset == 0;

    /// <summary>The format of a table that Qkf wrote in the scenario's own names and units, whatever the user's files look like.</summary>
    public TableFormat OfOwnFiles() => new() { Section = Section, Time = [new(OwnTimeColumn)] };

    public string HeaderOf(string name) => Columns.TryGetValue(name, out var source) ? source.Header : name;

    /// <summary>The end of a sentence that tells the user of a setting.</summary>
    public string Add(string setting) => $"add {setting} to [{Section}]";
}

/// <summary>A column that holds the time, or a part of it. Numbers with no unit stay as they are.</summary>
internal sealed record TimePart(string Column, TimeUnit? Unit = null);

/// <summary>The header under which a name's values are, and how to convert them. An empty header says that the file has none.</summary>
internal sealed record ColumnSource(string Header, double Scale = 1, double Offset = 0);

/// <summary>A condition on the numbers in a row.</summary>
/// <param name="Text">As the user wrote it.</param>
/// <param name="Names">The columns that it reads.</param>
/// <param name="Evaluate">Takes their values. It holds unless the result is zero or NaN.</param>
internal sealed record RowTest(string Text, ImmutableArray<string> Names, Func<double[], double> Evaluate)
{
    /// <summary>The name that stands for the row's time.</summary>
    public const string Time = "t";

    /// <summary>Holds from a time on, of the rows that meet another test too.</summary>
    public static RowTest From(double time, RowTest? other = null)
    {
        var text = $"{Time} >= {(time < 1e6 ? ClockFault.Literal(time) : time.ToString("0.############e0", CultureInfo.InvariantCulture))}";
        return new(
            other is null ? text : $"({other.Text}) and {text}",
            [.. other?.Names ?? [], Time],
            values => values[^1] >= time ? other?.Evaluate(values[..^1]) ?? 1 : 0);
    }
}

/// <summary>The values, one of which a column must hold.</summary>
internal sealed record RowCondition(string Column, ImmutableArray<string> Values);
