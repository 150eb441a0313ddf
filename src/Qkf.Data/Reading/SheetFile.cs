using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>A CSV or Parquet file. Its content tells which it is, not its name.</summary>
internal sealed class SheetFile : IDisposable
{
    private readonly Stream stream;

    /// <param name="path">A file, a pipe, or <c>-</c> for standard input.</param>
    public SheetFile(string path)
    {
        Name = path == "-" ? "standard input" : path;
        var source = path == "-" ? Console.OpenStandardInput() : TextFile.OpenBytes(path);
        stream = source.CanSeek ? source : Copy(source);
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <param name="expected">The names of the columns that the caller knows, by which the header is told from a title.</param>
    /// <param name="decimalMark">The decimal mark, if it is not to be found from the numbers.</param>
    public Sheet Read(IReadOnlyCollection<string> expected, char? decimalMark) =>
        ParquetFile.IsParquet(stream) || (stream.Length > 0 && Name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase))
            ? new ParquetSheet(new(stream, Name), Name, decimalMark)
            : CsvSheet.Open(stream, Name, expected, decimalMark);

    public void Dispose() => stream.Dispose();

    /// <summary>A header is found, and Parquet is read, by going back and forth, which a pipe does not allow.</summary>
    private static Stream Copy(Stream pipe)
    {
        using var source = pipe;
        FileStream? copy = null;
        var block = new byte[1 << 16];
        for (int length; (length = source.Read(block)) > 0;)
            ScratchFile.Append(ref copy, block.AsSpan(0, length));
        return copy ?? Stream.Null;
    }
}
