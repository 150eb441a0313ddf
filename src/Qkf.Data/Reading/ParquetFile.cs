using System.Globalization;
using System.Numerics;
using System.Text;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace Qkf.Data.Reading;

/// <summary>
/// Reads a Parquet file a column of a row group at a time, whatever types its writer chose. Damage is reported as bad input.
/// </summary>
internal sealed class ParquetFile
{
    /// <summary>A row group is read whole, so this bounds the memory that a file can ask for.</summary>
    public const int MaxGroupRows = 100_000_000;

    private static readonly Type[] NumberTypes =
    [
        typeof(double), typeof(float), typeof(decimal), typeof(long), typeof(int), typeof(short), typeof(sbyte),
        typeof(ulong), typeof(uint), typeof(ushort), typeof(byte), typeof(bool),
    ];

    private readonly ParquetReader reader;
    private readonly string name;

    /// <param name="stream">A seekable stream, which the caller keeps open.</param>
    /// <param name="name">What messages call the file.</param>
    public ParquetFile(Stream stream, string name)
    {
        this.name = name;
        reader = Guard(
            () => ParquetReader.CreateAsync(stream),
            "The Parquet file is truncated or damaged: the index at its end cannot be read, so no row can. Copy or write it again.");
    }

    public IReadOnlyList<Field> Fields => reader.Schema.Fields;

    public IReadOnlyDictionary<string, string> Metadata => reader.CustomMetadata;

    public int Groups => reader.RowGroupCount;

    public static bool IsParquet(Stream stream)
    {
        Span<byte> magic = stackalloc byte[4];
        stream.Position = 0;
        return magic[..stream.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false)].SequenceEqual("PAR1"u8);
    }

    public static bool HoldsNumbers(Field field) => field is DataField { IsArray: false } data && NumberTypes.Contains(data.ClrType);

    public int RowsOf(int group) => reader.RowGroups[group].RowCount is >= 0 and <= MaxGroupRows and var rows
        ? (int)rows
        : throw new InputException(
            name, null, $"A row group may hold at most {MaxGroupRows / 1_000_000} million rows. Write smaller ones.");

    /// <summary>Fills <paramref name="cells"/> with a column's numbers, and NaN for its nulls.</summary>
    public void ReadNumbers(int group, Field field, Span<double> cells)
    {
        using var column = Read(group, field);
        var count = column switch
        {
            RawColumnData<double> data => Widen(data.Values, cells),
            RawColumnData<float> data => Widen(data.Values, cells),
            RawColumnData<long> data => Widen(data.Values, cells, StoredIntegers.Divisor(field)),
            RawColumnData<int> data => Widen(data.Values, cells, StoredIntegers.Divisor(field)),
            RawColumnData<ulong> data => Widen(data.Values, cells),
            RawColumnData<uint> data => Widen(data.Values, cells),
            RawColumnData<decimal> data => Widen(data.Values, cells),
            RawColumnData<bool> data => Convert(data.Values, cells, flag => flag ? 1 : 0),
            _ => throw Unreadable(field, "numbers"),
        };
        SpreadOverNulls(column, field, cells, count, double.NaN);
    }

    /// <summary>Fills <paramref name="cells"/> with a column as text, dates in ISO 8601, and an empty string for its nulls.</summary>
    public void ReadTexts(int group, Field field, Span<string> cells)
    {
        using var column = Read(group, field);
        var count = column switch
        {
            RawColumnData<ReadOnlyMemory<char>> data => Convert(data.Values, cells, text => text.ToString()),
            RawColumnData<ReadOnlyMemory<byte>> data => Convert(data.Values, cells, bytes => Encoding.UTF8.GetString(bytes.Span)),
            RawColumnData<long> data when field is DateTimeDataField date => Convert(
                data.Values, cells, stored => Iso(StoredIntegers.Instant(date, stored))),
            RawColumnData<int> data when field is DateTimeDataField date => Convert(
                data.Values, cells, stored => Iso(StoredIntegers.Instant(date, stored))),
            RawColumnData<DateTime> data => Convert(data.Values, cells, instant => Iso(instant)),
            RawColumnData<Guid> data => Convert(data.Values, cells, id => id.ToString()),
            _ => throw Unreadable(field, "numbers, text or dates"),
        };
        SpreadOverNulls(column, field, cells, count, "");
    }

    private static string Iso(DateTime? instant) =>
        instant is { } known ? DateTime.SpecifyKind(known, DateTimeKind.Utc).ToString("O", CultureInfo.InvariantCulture) : "out of range";

    private static int Widen<T>(ReadOnlySpan<T> values, Span<double> cells, double divisor = 1)
        where T : INumberBase<T>
    {
        var count = Math.Min(values.Length, cells.Length);
        for (var i = 0; i < count; i++)
            cells[i] = double.CreateTruncating(values[i]) / divisor;
        return count;
    }

    private static int Convert<T, TCell>(ReadOnlySpan<T> values, Span<TCell> cells, Func<T, TCell> convert)
    {
        var count = Math.Min(values.Length, cells.Length);
        for (var i = 0; i < count; i++)
            cells[i] = convert(values[i]);
        return count;
    }

    /// <summary>Parquet stores only the values that are present, so each moves out to its row, the last first.</summary>
    private void SpreadOverNulls<T>(RawColumnData column, Field field, Span<T> cells, int count, T absent)
    {
        var levels = field.MaxDefinitionLevel == 0 ? [] : column.DefinitionLevels[..Math.Min(cells.Length, column.DefinitionLevels.Length)];
        var present = cells.Length - levels.Count(0);
        if (count < present || (field.MaxDefinitionLevel > 0 && levels.Length < cells.Length))
            throw new InputException(name, null, $"The Parquet file is damaged: column '{field.Name}' is shorter than the others.");
        for (var row = cells.Length - 1; row >= present; row--)
            cells[row] = levels[row] == 0 ? absent : cells[--present];
    }

    private RawColumnData Read(int group, Field field)
    {
        if (field is not DataField { IsArray: false } data)
            throw Unreadable(field, "one value a row");
        var firstRow = 1 + reader.RowGroups.Take(group).Sum(earlier => earlier.RowCount);
        return Guard(
            async () => await reader.OpenRowGroupReader(group).ReadRawColumnDataBaseAsync(StoredIntegers.Plain(data)),
            FormattableString.Invariant($"The Parquet file is damaged, or has an unusual encoding: column '{field.Name}' cannot be read from row {firstRow} on."));
    }

    private InputException Unreadable(Field field, string expected) => new(name, null, $"Column '{field.Name}' must hold {expected}.");

    // A decoder that meets damaged bytes can throw anything at all. Task.Run keeps its continuations off the caller's scheduler.
    private T Guard<T>(Func<Task<T>> read, string problem)
    {
        try
        {
            return Task.Run(read).GetAwaiter().GetResult();
        }
        catch (Exception)
        {
            throw new InputException(name, null, problem);
        }
    }
}
