using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>A user's table in a file: separated text, Parquet or a workbook, gzipped or not. Its content tells which, not its name.</summary>
internal sealed class InputFile : IDisposable
{
    private readonly Func<InputTable> open;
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
            if (IsGzipped = GzipFile.IsGzip(stream))
                Replace(GzipFile.Unpack(stream, name, cancellation));

            if (ParquetFile.IsParquet(stream) || (stream.Length > 0 && name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase)))
            {
                var parquet = new ParquetFile(stream, name);
                IsOwn = OwnLayout.IsMarked(parquet.Metadata);
                open = () => new ParquetTable(parquet, name, Format());
            }
            else if (Workbook.IsWorkbook(stream))
            {
                var sheet = Workbook.ReadSheet(stream, name, format, Expected(), cancellation);
                Replace(sheet.Text);
                (Sheet, Warnings) = (sheet.Name, sheet.Warnings);
                open = () => CsvTable.Open(stream, new(sheet.Place, "row"), format, Expected(), Workbook.Separator);
            }
            else
            {
                IsOwn = OwnLayout.IsMarked(stream, name);
                open = () => CsvTable.Open(stream, new(name, "line"), Format(), Expected());
            }

            Table = open();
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
            .. names.Concat(format.Where.Select(condition => condition.Column)).Select(Format().HeaderOf).Where(header => header.Length > 0),
        ];
    }

    public string Path { get; }

    public InputTable Table { get; }

    /// <summary>Whether it is in the <see cref="OwnLayout"/>, to which the user's keys do not apply.</summary>
    public bool IsOwn { get; }

    public bool IsGzipped { get; }

    /// <summary>The sheet that is read, if the file is a workbook.</summary>
    public string? Sheet { get; }

    /// <summary>What was passed over, once the last row has been read.</summary>
    public IEnumerable<string> Warnings { get => field.Concat(Table.Warnings); } = [];

    /// <summary>Goes through the rows from the first, and leaves <see cref="Table"/> where it is.</summary>
    public T Rescan<T>(Func<InputTable, T> scan)
    {
        var position = stream.Position;
        try
        {
            using var rows = open();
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
