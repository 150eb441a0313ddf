namespace Qkf.Data.Reading;

/// <summary>A cursor over the rows of a user's table. Its errors name the file, the row and the column.</summary>
internal abstract class InputTable(TablePlace place, TableFormat format, char usualMark) : IDisposable
{
    private readonly NumberReader numbers = new(usualMark, format.DecimalMark);
    private readonly HashSet<int> used = [];
    private readonly MissingValues? missing = format.Missing;
    private RowSelector? selector;
    private long rows;
    private string? ambiguousCell;

    public TablePlace Place => place;

    public TableFormat Format => format;

    public abstract IReadOnlyList<string> Header { get; }

    /// <summary>Where the current row is, counted from 1: a line of a text file, or a row of any other.</summary>
    public long Line { get; protected set; }

    /// <summary>Whether it has no column for the time, and the format gives a rate.</summary>
    public bool IsTimedByRate => format.Rate is not null && FindHeader(format.Time[0].Column) < 0;

    /// <summary>The current row's time by that rate, from zero at the first.</summary>
    public double TimeByRate => (rows - 1) / format.Rate!.Value;

    /// <summary>The columns in which a number such as -9999 has been read as a value.</summary>
    public HashSet<int> ColumnsWithSentinel { get; } = [];

    /// <summary>What was passed over, once the last row has been read.</summary>
    public virtual IEnumerable<string> Warnings => selector?.Warnings ?? [];

    /// <summary>Why <see cref="TableFormat.Where"/> kept no row, if it dropped some and kept none.</summary>
    public string? WhyEmpty => selector?.WhyEmpty;

    private string MarkCure =>
        $"Write all numbers alike, or state the decimal mark with --set {format.Section}.decimal=point or "
        + $"--set {format.Section}.decimal=comma.";

    /// <summary>The column that holds a name, under the header that the format gives it or else under its own; or -1.</summary>
    public int Find(string name) => FindHeader(format.HeaderOf(name));

    /// <summary>Letter case and spaces matter only where they tell two columns apart.</summary>
    public int FindHeader(string header)
    {
        var key = ColumnName.Key(header);
        var alike = Enumerable.Range(0, Header.Count).Where(i => key.Length > 0 && ColumnName.Key(Header[i]) == key).ToArray();

        // The mark of a header that is written as a comment may or may not be counted as part of its first name.
        if (alike is [] && key.Length > 0 && Header is [var first, ..] && ColumnName.UnmarkedKey(first) == ColumnName.UnmarkedKey(header))
            alike = [0];
        var column = alike.Length <= 1 ? alike.FirstOrDefault(-1)
            : alike.Where(i => Header[i] == header).ToArray() is [var exact] ? exact
            : throw HeaderError(
                $"Columns {alike[0] + 1} and {alike[1] + 1} are both named {TablePlace.Quote(header)}. Rename or remove one.");
        MarkUsed(column);
        return column;
    }

    public void MarkUsed(int column) => used.Add(column);

    /// <summary>Whether anything has asked for this column by name.</summary>
    public bool IsUsed(int column) => used.Contains(column);

    /// <param name="name">The name to find.</param>
    /// <param name="purpose">What it is for, to follow "for" in the error.</param>
    /// <param name="cure">A further sentence on what to do without it.</param>
    public int Require(string name, string purpose, string cure = "") =>
        Find(name) is >= 0 and var column ? column : throw Missing(name, purpose, cure);

    public InputException Missing(string name, string purpose, string cure = "") =>
        HeaderError(
            $"There is no column {TablePlace.Quote(format.HeaderOf(name))} for {purpose}. {ColumnAdvice.For(name, this)} {cure}".TrimEnd());

    /// <summary>The numbers of a name, converted as the format says.</summary>
    public NumberColumn Numbers(string name) => new(Find(name), format.Columns.GetValueOrDefault(name));

    public bool MoveNext()
    {
        rows++;
        if (NextRow())
            return true;
        if (numbers.IsAmbiguous)
        {
            throw new InputException(
                $"{ambiguousCell} may have a decimal mark or a thousands separator, and no other number tells which. {MarkCure}");
        }

        return false;
    }

    /// <summary>A cell without the spaces and quotes around it. It is valid until the next row.</summary>
    public abstract ReadOnlySpan<char> Text(int column);

    /// <summary>Whether the file itself says that a column's numbers are seconds, as it can of a duration or a time of day.</summary>
    public virtual bool HoldsSeconds(int column) => false;

    /// <summary>Whether the file itself says that a column's dates have no zone, although <see cref="Text"/> gives them as UTC.</summary>
    public virtual bool HoldsLocalDates(int column) => false;

    /// <summary>A finite number, or NaN for a cell that is empty or says that it has no value.</summary>
    public double Number(int column)
    {
        if (!(missing is null ? TryNumber(column, out var value) : TryValue(column, out value)))
            throw NoNumber(column);
        if (Math.Abs(value) >= Sentinels.Least && Sentinels.IsCustomary(value))
            ColumnsWithSentinel.Add(column);
        return value;
    }

    /// <summary>As <see cref="TryNumber"/>, with NaN for what the format says is no value.</summary>
    public bool TryValue(int column, out double value)
    {
        if (missing is null)
            return TryNumber(column, out value);
        value = double.NaN;
        if (missing.Texts.Length > 0 && missing.Holds(Text(column)))
            return true;
        var isNumber = TryNumber(column, out value);
        value = missing.Holds(value) ? double.NaN : value;
        return isNumber;
    }

    /// <summary>False for a cell that holds something other than a number or a sign of absence.</summary>
    public virtual bool TryNumber(int column, out double value)
    {
        var reading = numbers.Read(Text(column), out value);
        return reading == NumberReading.Value ? RequireFinite(column, value) : IsNumber(column, reading);
    }

    public InputException Error(int column, string message) => new($"{place.Cell(Line, Header[column])}: {message}");

    /// <summary>An error that starts by quoting the cell.</summary>
    public InputException CellError(int column, string predicate) => Error(column, $"{TablePlace.Quote(Text(column))} {predicate}");

    public virtual InputException HeaderError(string message) => new(place.File, null, message);

    public virtual void Dispose()
    {
    }

    protected abstract bool NextRow();

    /// <summary>Whether the current row, which has this many cells, is one that the format keeps.</summary>
    protected bool IsKept(int width) => format.Where.IsEmpty || (selector ??= new(this)).Keeps(width);

    protected bool RequireFinite(int column, double value) =>
        !double.IsInfinity(value)
            ? true
            : throw Error(column, "The number is infinite or too large. Leave the cell empty if there is no value.");

    // Apart from TryNumber, which would otherwise make room for these messages at every cell.
    private bool IsNumber(int column, NumberReading reading)
    {
        if (reading == NumberReading.OtherMark)
            throw CellError(column, $"does not fit the file's decimal mark, which is '{numbers.Mark}'. {MarkCure}");
        if (reading == NumberReading.Ambiguous)
            ambiguousCell ??= $"{place.Cell(Line, Header[column])}: {TablePlace.Quote(Text(column))}";
        return reading != NumberReading.Text;
    }

    private InputException NoNumber(int column)
    {
        var cell = Text(column).ToString();
        var isWord = cell.Length <= 20 && !cell.Any(letter => char.IsDigit(letter) || char.IsControl(letter));
        return CellError(column, "is not a number. Correct it, or leave the cell empty."
            + (isWord ? $" If it means no value, {format.Add($"missing = [{TablePlace.Literal(cell)}]")}." : ""));
    }
}
