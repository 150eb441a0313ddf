using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>
/// A user's table in a file: separated text, JSON Lines, Parquet or a workbook, compressed or not. Its content tells which.
/// </summary>
internal sealed class InputFile : IDisposable
{
    private readonly Func<TableFormat, InputTable> open;
    private readonly string? kind;
    private readonly bool isPacked;
    private Stream stream;

    /// <param name="path">A file, a pipe, or <c>-</c> for standard input.</param>
    /// <param name="format">What the user has said about it.</param>
    /// <param name="names">The names that the caller will look for, by which the header is told from a title.</param>
    /// <param name="cancellation">Stops the unpacking.</param>
    public InputFile(string path, TableFormat format, IReadOnlyCollection<string> names, CancellationToken cancellation = default)
    {
        var name = path == "-" ? "standard input" : path;
        Path = path;
        stream = path == "-" ? Console.OpenStandardInput() : TextFile.OpenBytes(path);
        try
        {
            // A header is found, and Parquet is read, by going back and forth, which a pipe does not allow.
            if (!stream.CanSeek)
                Replace(ScratchFile.Copy(stream, _ => cancellation.ThrowIfCancellationRequested()));
            var unpacked = PackedFile.Unpack(stream, name, cancellation);
            if (isPacked = unpacked is not null)
                Replace(unpacked!);

            if (ParquetFile.IsParquet(stream) || (stream.Length > 0 && name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase)))
            {
                var parquet = new ParquetFile(stream, name);
                IsOwn = OwnLayout.IsMarked(parquet.Metadata);
                (open, kind) = (each => new ParquetTable(parquet, name, each), "Parquet");
            }
            else if (Workbook.IsWorkbook(stream))
            {
                var sheet = Workbook.ReadSheet(stream, name, format, Expected(), cancellation);
                Replace(sheet.Text);
                (kind, Warnings) = ($"a workbook, sheet {TablePlace.Quote(sheet.Name)}", sheet.Warnings);
                open = each => CsvTable.Open(stream, new(sheet.Place, "row"), each, Expected(), Workbook.Separator);
            }
            else if (JsonLines.Is(stream, name))
            {
                var header = JsonLinesTable.FindColumns(stream, name, cancellation);
                (open, kind) = (each => new JsonLinesTable(stream, name, each, header), "JSON Lines");
            }
            else
            {
                IsOwn = OwnLayout.IsMarked(stream, name);
                open = each => CsvTable.Open(stream, new(name, "line"), each, Expected());
            }

            Table = open(Format());
        }
        catch
        {
            stream.Dispose();
            throw;
        }

        TableFormat Format() => IsOwn ? format.OfOwnFiles() : format;

        string[] Expected() =>
        [
            .. Format().Time.Select(part => part.Column),
            .. names.Concat(format.Where.Select(condition => condition.Column)).Concat(format.Keep?.Names ?? []).Select(Format().HeaderOf)
                .Where(header => header.Length > 0),
        ];
    }

    public string Path { get; }

    public InputTable Table { get; private set; }

    /// <summary>Whether it is in the <see cref="OwnLayout"/>, to which the user's keys do not apply.</summary>
    public bool IsOwn { get; }

    /// <summary>What kind of file it is, in a few words.</summary>
    public string Layout => (kind ?? ((CsvTable)Table).Layout.Describe()) + (isPacked ? ", compressed" : "");

    /// <summary>What was passed over, once the last row has been read.</summary>
    public IEnumerable<string> Warnings { get => field.Concat(Table.Warnings); } = [];

    /// <summary>Puts <see cref="Table"/> back before its first row, to be read in another format.</summary>
    public void Restart(TableFormat format)
    {
        var restarted = open(format);
        Table.Dispose();
        Table = restarted;
    }

    /// <summary>Goes through the rows from the first, and leaves <see cref="Table"/> where it is.</summary>
    public T Rescan<T>(Func<InputTable, T> scan)
    {
        var position = stream.Position;
        try
        {
            using var rows = open(Table.Format);
            return scan(rows);
        }
        finally
        {
            stream.Position = position;
        }
    }

    public void Dispose()
    {
        Table.Dispose();
        stream.Dispose();
    }

    private void Replace(Stream contents)
    {
        stream.Dispose();
        stream = contents;
    }
}
