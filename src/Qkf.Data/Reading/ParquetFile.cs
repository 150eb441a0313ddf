using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>
/// Reads a Parquet file a column of a row group at a time, whatever types its writer chose. Damage is reported as bad input.
/// </summary>
internal sealed class ParquetFile
{
    /// <summary>A row group is read whole, so this bounds the memory that a file can ask for.</summary>
    public const int MaxGroupRows = 100_000_000;

    private const int MaxDepth = 64;

    private readonly ParquetReader reader;
    private readonly ParquetColumn[] columns;
    private readonly string name;

    /// <param name="stream">A seekable stream, which the caller keeps open.</param>
    /// <param name="name">What messages call the file.</param>
    public ParquetFile(Stream stream, string name)
    {
        this.name = name;
        (reader, columns) = Guard(
            async () =>
            {
                var opened = await OpenAsync(stream);
                return (opened, Describe(opened));
            },
            () => "The Parquet file is truncated or damaged: the index at its end cannot be read, so no row can. Copy or write it again.");
    }

    /// <summary>The members of a struct are columns of their own.</summary>
    public IReadOnlyList<ParquetColumn> Columns => columns;

    public IReadOnlyDictionary<string, string> Metadata => reader.CustomMetadata;

    public int Groups => reader.RowGroupCount;

    public static bool IsParquet(Stream stream) => stream.StartsWith("PAR1"u8);

    public int RowsOf(int group) => reader.RowGroups[group].RowCount is >= 0 and <= MaxGroupRows and var rows
        ? (int)rows
        : throw new InputException(
            name, null, $"A row group may hold at most {MaxGroupRows / 1_000_000} million rows. Write smaller ones.");

    /// <summary>A column, with the cells of this row group in it.</summary>
    public ParquetColumn Load(int index, int group) => columns[index].Group == group ? columns[index] : Decode(columns[index], group);

    private static async Task<ParquetReader> OpenAsync(Stream stream)
    {
        try
        {
            return await ParquetReader.CreateAsync(stream);
        }
        catch (Exception)
        {
            return await ParquetReader.CreateAsync(new ParquetFooter(stream));
        }
    }

    /// <summary>
    /// Lists and maps are never read, and Parquet.Net refuses a whole file over one of an older form. So each is passed off as a struct.
    /// </summary>
    private static HashSet<object> HideCollections(List<SchemaElement> schema)
    {
        var collections = new HashSet<object>(ReferenceEqualityComparer.Instance);
        foreach (var group in schema.Skip(1).Where(element => element.NumChildren > 0))
        {
            var isRepeated = group.RepetitionType == FieldRepetitionType.REPEATED;
            if (!isRepeated && group.LogicalType is not ({ LIST: not null } or { MAP: not null })
                && group.ConvertedType is not (ConvertedType.LIST or ConvertedType.MAP or ConvertedType.MAP_KEY_VALUE))
            {
                continue;
            }

            collections.Add(group);
            (group.LogicalType, group.ConvertedType, group.RepetitionType) = (null, null, FieldRepetitionType.OPTIONAL);
        }

        return collections;
    }

    private static ParquetColumn[] Describe(ParquetReader reader)
    {
        var collections = HideCollections(reader.Metadata!.Schema);
        var types = reader.Metadata.Schema.ToDictionary<SchemaElement, object, StoredType>(
            element => element, StoredType.Take, ReferenceEqualityComparer.Instance);
        var durations = new Lazy<Dictionary<string, int>>(() => DurationsIn(reader));
        return [.. Flatten("", reader.Schema.Fields, 0)];

        IEnumerable<ParquetColumn> Flatten(string prefix, IEnumerable<Field> fields, int depth) => fields.SelectMany(field =>
            field is StructField group && depth < MaxDepth && !collections.Contains(group.SchemaElement!)
                ? Flatten($"{prefix}{field.Name}.", group.Fields, depth + 1)
                : [new(prefix + field.Name, field, TypeOf(field, prefix + field.Name))]);

        StoredType TypeOf(Field field, string path) =>
            field is not DataField { SchemaElement: { } element } ? default
            : types[element] == default && element.Type == Parquet.Meta.Type.INT64 && durations.Value.TryGetValue(path, out var digits)
                ? new(StoredMeaning.Seconds, digits)
            : types[element];
    }

    // A schema with a type that Arrow's reader does not know says nothing about the other columns.
    private static Dictionary<string, int> DurationsIn(ParquetReader reader)
    {
        try
        {
            return reader.CustomMetadata.TryGetValue(ArrowDurations.MetadataKey, out var schema) ? ArrowDurations.Read(schema) : [];
        }
        catch (Exception)
        {
            return [];
        }
    }

    private ParquetColumn Decode(ParquetColumn column, int group)
    {
        if (column.Field is not DataField { IsArray: false } data)
            throw new InputException(name, null, $"Column '{column.Name}' must hold one value a row.");
        var rows = RowsOf(group);
        var chunk = reader.Metadata!.RowGroups[group].Columns
            .Find(each => each.MetaData?.PathInSchema.SequenceEqual(data.Path.ToList()) == true)?.MetaData;

        // Parquet.Net expects its own bare blocks under this name, and makes up numbers from Hadoop's framed ones without an error.
        var hasBareBlocks = reader.Metadata.CreatedBy?.StartsWith("Parquet.Net", StringComparison.OrdinalIgnoreCase) == true;
        if (chunk?.Codec == CompressionCodec.LZO || (chunk?.Codec == CompressionCodec.LZ4 && !hasBareBlocks))
        {
            throw new InputException(
                name, null, $"Column '{column.Name}' is compressed with Hadoop's {chunk.Codec} codec, which is not supported. "
                + "Write the file again with Snappy, Zstandard, gzip or LZ4_RAW.");
        }

        Guard(
            async () =>
            {
                await column.LoadAsync(reader.OpenRowGroupReader(group), rows);
                return column.Group = group;
            },
            () => WhyUnreadable(column, chunk, group));
        return column;
    }

    private string WhyUnreadable(ParquetColumn column, ColumnMetaData? chunk, int group)
    {
        var firstRow = 1 + reader.RowGroups.Take(group).Sum(earlier => earlier.RowCount);
        var meaning = column.Type.Meaning == StoredMeaning.Plain ? "" : $" as {column.Type.Meaning.ToString().ToLowerInvariant()}";
        return $"The Parquet file is damaged, or column '{column.Name}' is in a form that is not supported ({chunk?.Type}{meaning}, "
            + $"encoded {string.Join(" and ", chunk?.Encodings ?? [])}): it cannot be read from row {firstRow} on.";
    }

    // A decoder that meets damaged bytes can throw anything at all. Task.Run keeps its continuations off the caller's scheduler.
    private T Guard<T>(Func<Task<T>> read, Func<string> problem)
    {
        try
        {
            return Task.Run(read).GetAwaiter().GetResult();
        }
        catch (Exception)
        {
            throw new InputException(name, null, problem());
        }
    }
}
