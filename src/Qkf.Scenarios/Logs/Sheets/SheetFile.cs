using System.Security.Cryptography;
using Qkf.Scenarios.Text;

namespace Qkf.Scenarios.Logs.Sheets;

/// <summary>A CSV or Parquet file that can be read more than once, one reading at a time. Its content tells which it is, not its name.</summary>
internal sealed class SheetFile : IDisposable
{
    private readonly FileStream stream;

    /// <param name="path">A file, a pipe, or <c>-</c> for standard input.</param>
    public SheetFile(string path)
    {
        Name = path == "-" ? "standard input" : path;
        var source = path == "-" ? Console.OpenStandardInput() : TextFile.OpenBytes(path);
        stream = source is FileStream { CanSeek: true } file ? file : Spool(source);
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <param name="expected">The names of the columns that the caller knows, by which the header is told from a title.</param>
    /// <param name="decimalMark">The decimal mark, if it is not to be found from the numbers.</param>
    public Sheet Read(IReadOnlyCollection<string> expected, char? decimalMark) =>
        ParquetFile.IsParquet(stream) || (stream.Length > 0 && Name.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase))
            ? new ParquetSheet(new(stream, Name), Name, decimalMark)
            : CsvSheet.Open(stream, Name, expected, decimalMark);

    public byte[] Hash()
    {
        stream.Position = 0;
        return SHA256.HashData(stream);
    }

    public void Dispose() => stream.Dispose();

    private static FileStream Spool(Stream pipe)
    {
        var copy = new FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 1 << 16, FileOptions.DeleteOnClose);
        using (pipe)
            pipe.CopyTo(copy);
        return copy;
    }
}
