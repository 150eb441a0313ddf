using System.Globalization;
using System.Text;
using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Data.Inspection;

/// <summary>
/// What the reader sees in a table, and the settings with which it would read it. A fault ends the reading but not the report.
/// </summary>
internal sealed class TableProfile
{
    private TableProfile(InputFile file, TableFormat format, bool guessesTime, CancellationToken cancellation)
    {
        file.Restart(format);
        var table = file.Table;
        (Place, Format, Layout) = (table.Place, table.Format, file.Layout);
        Columns = [.. table.Header.Select((name, index) => new ColumnProfile(name, index))];
        Attempt(() =>
        {
            for (; table.MoveNext(); Rows++)
            {
                cancellation.ThrowIfCancellationRequested();
                Array.ForEach(Columns, column => column.Add(table));
            }
        });

        // The last cell counts as one that is read, so that a line that was cut short is reported.
        table.MarkUsed(Columns.Length - 1);
        Warnings.AddRange([.. file.Warnings, .. table.WhyEmpty is { } why ? [$"{Place.File}: {why}"] : Array.Empty<string>()]);
        Warnings.AddRange(Columns.Select(column => column.Fault).OfType<string>());
        if (guessesTime)
            Format = WithGuessedTime(Format);
        if (Format.Time.IsEmpty || Rows == 0 || Problem is not null)
            return;

        file.Restart(Format);
        Attempt(() => Time = new(file, cancellation));
        Warnings.AddRange(Time?.Warnings.Select(warning => $"{Place.File}: {warning}") ?? []);
    }

    public TablePlace Place { get; }

    /// <summary>Such as "text separated by commas, compressed".</summary>
    public string Layout { get; }

    public TableFormat Format { get; }

    public long Rows { get; private set; }

    public ColumnProfile[] Columns { get; }

    public TimeProfile? Time { get; private set; }

    /// <summary>The fault that stopped the reading.</summary>
    public string? Problem { get; private set; }

    public List<string> Warnings { get; } = [];

    /// <summary>A profile for each kind of record in a file. Most have one.</summary>
    /// <param name="path">A file, a pipe, or <c>-</c> for standard input.</param>
    /// <param name="format">What a scenario says of it. Where that does not fit the file, the layout and the time are guessed.</param>
    /// <param name="names">The columns that the scenario looks for.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public static TableProfile[] Of(string path, TableFormat? format, IReadOnlyCollection<string> names, CancellationToken cancellation)
    {
        using var file = new InputFile(path, format ?? new(), names, cancellation);
        var hasStatedTime = format is not null && file.Table.Format.Time.All(part => file.Table.FindHeader(part.Column) >= 0)
            && (format.TimePattern is not null || format.Time is not [{ Column: TableFormat.DefaultTimeColumn, Unit: null }]);
        return [.. RecordKinds.Find(file.Table).Select(each => new TableProfile(file, each, !hasStatedTime, cancellation))];
    }

    /// <summary>The keys that read this table, as TOML. What only the user can know is left in comments.</summary>
    public string Settings()
    {
        var text = new StringBuilder($"[{Format.Section}]\n");
        if (!Format.Header.IsEmpty)
            Add("header", List(Format.Header));
        if (!Format.Where.IsEmpty)
        {
            Add(
                "where",
                $"{{ {string.Join(", ", Format.Where.Select(each => $"{ColumnAdvice.Key(each.Column)} = {OneOrList(each.Values)}"))} }}");
        }

        Add(
            Format.Time.IsEmpty ? "# time" : "time",
            Format.Time.IsEmpty ? "\"ITS HEADER\"" : OneOrList([.. Format.Time.Select(part => part.Column)]));
        if (!Format.Time.IsEmpty && Format.Time.All(part => part.Unit is not null))
            Add("time_unit", OneOrList([.. Format.Time.Select(part => part.Unit!.Name)]));
        if (Format.TimeOffset != 0)
            Add("time_offset", Format.TimeOffset.ToString(CultureInfo.InvariantCulture));
        if (Format.TimePattern is { } pattern)
            Add("time_format", TablePlace.Literal(pattern));
        foreach (var choice in PatternsToChooseFrom())
            Add("# time_format", TablePlace.Literal(choice));

        var named = Columns.Where(column => column.IsNumeric && Format.Time.All(part => part.Column != column.Name))
            .Where(column => column.Name.Any(letter => !char.IsLetterOrDigit(letter) && letter != '_'))
            .ToArray();
        if (named.Length > 0)
        {
            text.Append("\n# Give each column that you need the scenario's name for it.\n[").Append(Format.Section).Append(".columns]\n");
            foreach (var column in named)
                text.Append("# ").Append(ColumnAdvice.Entry("NAME", column.Name)).Append('\n');
        }

        return text.ToString();

        void Add(string key, string value) => text.Append(key).Append(" = ").Append(value).Append('\n');
    }

    private static string List(IEnumerable<string> texts) => $"[{string.Join(", ", texts.Select(TablePlace.Literal))}]";

    private static string OneOrList(IReadOnlyList<string> texts) => texts is [var only] ? TablePlace.Literal(only) : List(texts);

    private TableFormat WithGuessedTime(TableFormat format)
    {
        var time = TimeProfile.Guess(Columns);
        var first = time is [{ Unit: null } only] ? Columns.First(column => column.Name == only.Column).First : null;
        return format with { Time = [.. time], TimePattern = format.TimePattern ?? DateText.CompactPattern(first) };
    }

    private IEnumerable<string> PatternsToChooseFrom() => Time is not null || Format.TimePattern is not null || Format.Time.IsEmpty
        ? []
        : Columns.Where(column => column.Name == Format.Time[0].Column || ColumnName.Key(column.Name) == "DATE")
            .SelectMany(column => DateText.PatternsFor(column.First ?? ""));

    private void Attempt(Action read)
    {
        try
        {
            read();
        }
        catch (InputException fault)
        {
            Problem = fault.Message;
        }
    }
}
