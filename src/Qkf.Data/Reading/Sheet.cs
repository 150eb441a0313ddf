using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>A cursor over the rows of a table with named columns. Its errors name the file, the row and the column.</summary>
internal abstract class Sheet(string name, NumberReader numbers) : IDisposable
{
    private const int LongestQuote = 40;
    private const int MostNamesListed = 20;

    private string? doubtfulCell;

    public abstract IReadOnlyList<string> Header { get; }

    /// <summary>Where the current row is, counted from 1: a line of a CSV file, or a row of a Parquet file.</summary>
    public long Line { get; protected set; }

    /// <summary>What was passed over, once the last row has been read.</summary>
    public virtual IEnumerable<string> Warnings => [];

    protected string Name => name;

    public static string Quote(ReadOnlySpan<char> text) =>
        (text.Length <= LongestQuote ? $"'{text}'" : $"'{text[..LongestQuote]}...'").ReplaceLineEndings(" ");

    /// <summary>The index of a column, or -1. Letter case and spaces matter only where they tell two columns apart.</summary>
    public int Find(string column)
    {
        var key = ColumnName.Key(column);
        var alike = Enumerable.Range(0, Header.Count).Where(i => ColumnName.Key(Header[i]) == key).ToArray();
        return alike.Length <= 1 ? alike.FirstOrDefault(-1)
            : alike.Where(i => Header[i] == column).ToArray() is [var exact] ? exact
            : throw HeaderError($"Columns {alike[0] + 1} and {alike[1] + 1} are both named {Quote(column)}. Rename or remove one.");
    }

    /// <param name="column">The name to find.</param>
    /// <param name="purpose">What it is for, to follow "for" in the error.</param>
    /// <param name="cure">A sentence on what to do without it.</param>
    public int Require(string column, string purpose, string cure = "")
    {
        if (Find(column) is >= 0 and var index)
            return index;

        string[] names = [.. Header.Where(other => other.Length > 0)];
        var meant = Suggestion.Nearest(column, names)
            ?? names.FirstOrDefault(
                other => other.StartsWith(column, StringComparison.OrdinalIgnoreCase) && other[column.Length..] is [' ' or '(' or '[', ..]);
        var listed =
            string.Join(", ", names.Take(MostNamesListed).Select(other => Quote(other))) + (names.Length > MostNamesListed ? ", ..." : "");
        var hint = meant is null ? $"The columns are {listed}." : $"If {Quote(meant)} is that column, rename it.";
        throw HeaderError($"There is no column {Quote(column)} for {purpose}. {hint} {cure}".TrimEnd());
    }

    public bool MoveNext()
    {
        if (NextRow())
            return true;
        if (numbers.IsInDoubt)
        {
            throw new InputException(
                $"{doubtfulCell} may have a decimal mark or a thousands separator, and no other number tells which. {NumberReader.Cure}");
        }

        return false;
    }

    /// <summary>A cell without the spaces and quotes around it. It is valid until the next row.</summary>
    public abstract ReadOnlySpan<char> Text(int column);

    /// <summary>A finite number, or NaN for a cell that is empty or says that it has no value.</summary>
    public double Number(int column) => TryNumber(column, out var value) ? value : throw NotANumber(column, "a number");

    /// <summary>False for a cell that holds something other than a number or a sign of absence.</summary>
    public virtual bool TryNumber(int column, out double value)
    {
        var cell = Text(column);
        switch (numbers.Read(cell, out value))
        {
            case NumberReading.Text:
                return false;
            case NumberReading.OtherMark:
                throw Error(column, $"{Quote(cell)} does not fit the file's decimal mark, which is '{numbers.Mark}'. {NumberReader.Cure}");
            case NumberReading.Doubtful:
                doubtfulCell ??= $"{Place(Line, column)}: {Quote(cell)}";
                return true;
            default:
                return RequireFinite(column, value);
        }
    }

    public InputException NotANumber(int column, string expected) =>
        Error(column, $"{Quote(Text(column))} is not {expected}. {CureForText}");

    public InputException Error(int column, string message) => new($"{Place(Line, column)}: {message}");

    public string Place(long line, int column) => Place(line, Header[column]);

    /// <summary>It reads nothing, so it also serves once the sheet is closed.</summary>
    public string Place(long line, string column) => $"{name}, {Row(line)}, column {Quote(column)}";

    /// <summary>A row as messages name it, such as <c>line 7</c>.</summary>
    public abstract string Row(long line);

    public virtual void Dispose()
    {
    }

    protected virtual string CureForText => "Correct it, or leave the cell empty.";

    protected abstract bool NextRow();

    protected virtual InputException HeaderError(string message) => new(name, null, message);

    protected bool RequireFinite(int column, double value) =>
        !double.IsInfinity(value)
            ? true
            : throw Error(column, "The number is infinite or too large. Leave the cell empty if there is no value.");
}
