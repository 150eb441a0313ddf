using Parquet.Meta;
using PhysicalType = Parquet.Meta.Type;

namespace Qkf.Data.Reading;

internal enum StoredMeaning
{
    /// <summary>What its physical type says.</summary>
    Plain,
    Unsigned,
    Decimal,
    Half,

    /// <summary>A duration, or a time of day.</summary>
    Seconds,
    Date,
    Instant,
    Uuid,
}

/// <summary>
/// What a Parquet column's integers or bytes stand for. They are read as such and interpreted here, because Parquet.Net cannot convert
/// delta-encoded ones, rounds nanoseconds and long decimals, and refuses a whole file over one type that it does not know.
/// </summary>
/// <param name="Meaning">The kind of value.</param>
/// <param name="Digits">The stored integer counts units of ten to the minus this.</param>
internal readonly record struct StoredType(StoredMeaning Meaning, int Digits = 0)
{
    /// <summary>Whether its instants are what a clock on the wall showed, in no stated zone.</summary>
    public bool IsLocal { get; init; }

    /// <summary>Reads an element's meaning, and leaves it with its physical type alone, unless it holds text.</summary>
    public static StoredType Take(SchemaElement element)
    {
        var (logical, converted) = (element.LogicalType, element.ConvertedType);
        StoredType type = (logical, converted) switch
        {
            ({ DECIMAL: { } number }, _) => new(StoredMeaning.Decimal, number.Scale),
            (_, ConvertedType.DECIMAL) => new(StoredMeaning.Decimal, element.Scale ?? 0),
            ({ TIMESTAMP: { } instant }, _) => new(StoredMeaning.Instant, DigitsOf(instant.Unit)) { IsLocal = !instant.IsAdjustedToUTC },
            (_, ConvertedType.TIMESTAMP_MILLIS) => new(StoredMeaning.Instant, 3),
            (_, ConvertedType.TIMESTAMP_MICROS) => new(StoredMeaning.Instant, 6),
            ({ TIME: { } time }, _) => new(StoredMeaning.Seconds, DigitsOf(time.Unit)),
            (_, ConvertedType.TIME_MILLIS or ConvertedType.INTERVAL) => new(StoredMeaning.Seconds, 3),
            (_, ConvertedType.TIME_MICROS) => new(StoredMeaning.Seconds, 6),
            ({ DATE: not null }, _) or (_, ConvertedType.DATE) => new(StoredMeaning.Date) { IsLocal = true },
            ({ FLOAT16: not null }, _) => new(StoredMeaning.Half),
            ({ UUID: not null }, _) => new(StoredMeaning.Uuid),
            ({ INTEGER.IsSigned: false }, _) or (_, ConvertedType.UINT_32 or ConvertedType.UINT_64) => new(StoredMeaning.Unsigned),
            _ when element.Type == PhysicalType.INT96 => new(StoredMeaning.Instant, 9),
            _ => default,
        };
        if (element.Type is not null && (element.Type != PhysicalType.BYTE_ARRAY || type.Meaning == StoredMeaning.Decimal))
            (element.LogicalType, element.ConvertedType) = (null, null);
        return type;
    }

    private static int DigitsOf(Parquet.Meta.TimeUnit unit) => unit.MILLIS is not null ? 3 : unit.MICROS is not null ? 6 : 9;
}
