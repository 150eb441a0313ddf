using System.Globalization;

namespace Qkf.Data.Tables;

/// <summary>Prints a table as CSV. A number has the fewest digits that read back as the same double, and NaN is an empty cell.</summary>
internal sealed class CsvTableWriter : TableWriter
{
    private readonly TextWriter output;
    private bool rowStarted;

    public CsvTableWriter(TextWriter output, IEnumerable<Column> columns)
    {
        this.output = output;
        foreach (var column in columns)
            Add(column.Name);
        EndRow();
    }

    public override void Add(double number)
    {
        if (double.IsNaN(number))
            Write([]);
        else
            Format(number);
    }

    public override void Add(long integer) => Format(integer);

    public override void Add(bool flag) => Write(flag ? "true" : "false");

    public override void Add(string text)
    {
        // A spreadsheet would run such a cell as a formula.
        if (text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..])
            text = "'" + text;
        Write(text.AsSpan().ContainsAny(",\"\n\r") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text);
    }

    public override void EndRow()
    {
        output.Write('\n');
        rowStarted = false;
    }

    public override void Complete() => output.Flush();

    private void Format<T>(T value)
        where T : ISpanFormattable
    {
        Span<char> digits = stackalloc char[32];
        value.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture);
        Write(digits[..length]);
    }

    private void Write(ReadOnlySpan<char> cell)
    {
        if (rowStarted)
            output.Write(',');
        output.Write(cell);
        rowStarted = true;
    }
}
