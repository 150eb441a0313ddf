using Parquet.Schema;
using PhysicalType = Parquet.Meta.Type;

namespace Qkf.Data.Reading;

/// <summary>
/// Parquet stores instants, times of day, short decimals and small numbers as integers. They are read as such and interpreted here,
/// because Parquet.Net cannot convert delta-encoded ones, and leaves a time of day in its stored unit.
/// </summary>
internal static class StoredIntegers
{
    /// <summary>The same column as plain integers, or the field itself where nothing is to be gained.</summary>
    public static DataField Plain(DataField field)
    {
        if (field.SchemaElement?.Type is not ((PhysicalType.INT32 or PhysicalType.INT64) and var stored)
            || field.ClrType == typeof(uint) || field.ClrType == typeof(ulong))
        {
            return field;
        }

        // A field learns its levels from a schema.
        return new ParquetSchema(new DataField(field.Name, stored == PhysicalType.INT32 ? typeof(int) : typeof(long), field.IsNullable)).DataFields[0];
    }

    /// <summary>How many stored units make one: a second, for a time of day.</summary>
    public static double Divisor(Field field) => field switch
    {
        DecimalDataField number => Math.Pow(10, number.Scale),
        TimeDataField time => time.Precision switch { TimeUnitPrecision.Millis => 1e3, TimeUnitPrecision.Micros => 1e6, _ => 1e9 },
        _ => 1,
    };

    /// <summary>Null for an instant outside the calendar, as "infinity" is.</summary>
    public static DateTime? Instant(DateTimeDataField field, long stored)
    {
        var ticks = DateTime.UnixEpoch.Ticks + (field.DateTimeFormat, field.Unit) switch
        {
            (DateTimeFormat.Date, _) => (Int128)stored * TimeSpan.TicksPerDay,
            (DateTimeFormat.DateAndTimeMicros, _) or (_, DateTimeTimeUnit.Micros) => (Int128)stored * TimeSpan.TicksPerMicrosecond,
            (_, DateTimeTimeUnit.Nanos) => stored / TimeSpan.NanosecondsPerTick,
            _ => (Int128)stored * TimeSpan.TicksPerMillisecond,
        };
        return ticks >= 0 && ticks <= DateTime.MaxValue.Ticks ? new DateTime((long)ticks) : null;
    }
}
