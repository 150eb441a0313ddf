using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;

namespace Qkf.Data.Reading;

/// <summary>
/// Parquet has no type for durations. pandas, Polars and other writers built on Arrow store plain integers, and note their unit in an
/// Arrow schema among the file's metadata.
/// </summary>
internal static class ArrowDurations
{
    public const string MetadataKey = "ARROW:schema";

    /// <summary>The decimal digits of a second that each column of durations counts, by its dotted path.</summary>
    public static Dictionary<string, int> Read(string encodedSchema)
    {
        var digits = new Dictionary<string, int>();
        using var reader = new ArrowStreamReader(Convert.FromBase64String(encodedSchema).AsMemory());
        Add("", reader.Schema.FieldsList);
        return digits;

        void Add(string prefix, IEnumerable<Field> fields)
        {
            foreach (var field in fields)
            {
                if (field.DataType is StructType group)
                    Add($"{prefix}{field.Name}.", group.Fields);
                else if (field.DataType is DurationType duration)
                    digits[prefix + field.Name] = 3 * (int)duration.Unit;
            }
        }
    }
}
