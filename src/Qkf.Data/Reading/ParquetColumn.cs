using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;
using Parquet;
using Parquet.Schema;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>A column of a Parquet file, and its cells in the row group that was loaded last.</summary>
/// <param name="name">With the names of the structs around it, such as <c>pose.x</c>.</param>
/// <param name="source">A list or a map cannot be loaded.</param>
/// <param name="type">What its stored values stand for.</param>
internal sealed class ParquetColumn(string name, Field source, StoredType type)
{
    private readonly char[] digits = new char[96];
    private readonly double divisor = Math.Pow(10, type.Digits);

    // One of these holds the values. Integers keep all their digits, since a stamp in nanoseconds has more than a double.
    private double[] numbers = [];
    private Int128[] integers = [];
    private ReadOnlyMemory<char>[] texts = [];
    private int[] levels = [];

    public string Name => name;

    public Field Field => source;

    public StoredType Type => type;

    public int Group { get; set; } = -1;

    public bool HoldsNumbers { get; } = type.Meaning is not (StoredMeaning.Date or StoredMeaning.Instant or StoredMeaning.Uuid)
        && source is DataField { IsArray: false } data && (type.Meaning != StoredMeaning.Plain || data.ClrType.IsPrimitive);

    /// <summary>NaN for a null.</summary>
    public double Number(int row) =>
        IsNull(row) ? double.NaN
        : numbers.Length > 0 ? numbers[row]
        : (integers[row] == (long)integers[row] ? (long)integers[row] : (double)integers[row]) / divisor;

    /// <summary>Dates are in ISO 8601, and a null is empty. It is valid until the next call.</summary>
    public ReadOnlySpan<char> Text(int row)
    {
        if (IsNull(row))
            return [];
        if (texts.Length > 0)
            return texts[row].Span.Trim();
        if (numbers.Length > 0)
            return double.IsNaN(numbers[row]) ? [] : Format(numbers[row]);
        var value = integers[row];
        return type.Meaning switch
        {
            StoredMeaning.Date => Date(value * Nanoseconds.PerDay, "yyyy-MM-dd"),
            StoredMeaning.Instant => Date(value * (long)(Nanoseconds.PerSecond / divisor), "O"),
            _ when type.Digits == 0 => Format(value),
            _ when type.Digits is > 0 and < 19 && Int128.Abs(value) < (Int128)decimal.MaxValue => Format((decimal)value / (long)divisor),
            _ => Format(Number(row)),
        };
    }

    /// <summary>Throws whatever the decoder does.</summary>
    public Task LoadAsync(ParquetRowGroupReader group, int rows)
    {
        var (stored, isUnsigned) = (((DataField)source).ClrType, type.Meaning == StoredMeaning.Unsigned);
        return System.Type.GetTypeCode(stored) switch
        {
            TypeCode.Double => Read(Room(ref numbers), (double value) => value),
            TypeCode.Single => Read(Room(ref numbers), (float value) => value),
            TypeCode.Boolean => Read(Room(ref numbers), (bool flag) => flag ? 1 : 0),
            TypeCode.Int32 => Read(Room(ref integers), (int value) => isUnsigned ? (uint)value : (Int128)value),
            TypeCode.Int64 => Read(Room(ref integers), (long value) => isUnsigned ? (ulong)value : (Int128)value),
            TypeCode.DateTime => Read(Room(ref integers), (DateTime instant) => Nanoseconds.Of(instant)),
            _ when stored == typeof(string) || stored == typeof(ReadOnlyMemory<char>) =>
                Read(Room(ref texts), (ReadOnlyMemory<char> text) => text),
            _ => type.Meaning switch
            {
                StoredMeaning.Half => Bytes(Room(ref numbers), bytes => (double)BinaryPrimitives.ReadHalfLittleEndian(bytes.Span)),
                StoredMeaning.Decimal => Bytes(Room(ref integers), bytes => (Int128)new BigInteger(bytes.Span, isBigEndian: true)),
                StoredMeaning.Seconds => Bytes(Room(ref integers), bytes => Milliseconds(bytes.Span)),
                StoredMeaning.Uuid => Bytes(Room(ref texts), bytes => new Guid(bytes.Span, bigEndian: true).ToString().AsMemory()),
                _ => Bytes(Room(ref texts), bytes => Encoding.UTF8.GetString(bytes.Span).AsMemory()),
            },
        };

        T[] Room<T>(ref T[] buffer) => buffer = buffer.Length < rows ? new T[rows] : buffer;

        Task Bytes<TCell>(TCell[] cells, Func<ReadOnlyMemory<byte>, TCell> convert) => Read(cells, convert);

        // Parquet stores only the values that are present, and a level for each row that says whether it is.
        async Task Read<T, TCell>(TCell[] cells, Func<T, TCell> convert)
            where T : struct
        {
            if (group.GetMetadata((DataField)source)?.MetaData?.NumValues != rows)
                throw new InvalidDataException("The column's length is not the row group's.");
            var values = ArrayPool<T>.Shared.Rent(rows);
            var definitions = source.MaxDefinitionLevel == 0 ? (Memory<int>?)null : Room(ref levels).AsMemory(0, rows);
            await group.ReadRawAsync((DataField)source, values.AsMemory(0, rows), definitions, null);
            for (int row = 0, next = 0; row < rows; row++)
            {
                if (!IsNull(row))
                    cells[row] = convert(values[next++]);
            }

            ArrayPool<T>.Shared.Return(values, clearArray: !typeof(T).IsPrimitive);
        }
    }

    /// <summary>An interval is months, days and milliseconds. A month has no fixed length.</summary>
    private static Int128 Milliseconds(ReadOnlySpan<byte> interval) =>
        BinaryPrimitives.ReadUInt32LittleEndian(interval) == 0
            ? (BinaryPrimitives.ReadUInt32LittleEndian(interval[4..]) * 86_400_000L)
                + BinaryPrimitives.ReadUInt32LittleEndian(interval[8..])
            : throw new NotSupportedException("An interval in months.");

    private bool IsNull(int row) => levels.Length > 0 && levels[row] < source.MaxDefinitionLevel;

    private Span<char> Format<T>(T value, string? format = null)
        where T : ISpanFormattable
    {
        value.TryFormat(digits, out var length, format, CultureInfo.InvariantCulture);
        return digits.AsSpan(0, length);
    }

    private ReadOnlySpan<char> Date(Int128 instant, string format)
    {
        var odd = (int)(((instant % 100) + 100) % 100);
        if (Nanoseconds.ToDate(instant - odd) is not { } date)
            return "out of range";
        var text = Format(date, format);
        if (odd == 0)
            return text;

        // The two digits that the framework's dates lack go before the Z.
        digits.AsSpan(text.Length - 1).TryWrite(CultureInfo.InvariantCulture, $"{odd:00}Z", out var added);
        return digits.AsSpan(0, text.Length - 1 + added);
    }
}
