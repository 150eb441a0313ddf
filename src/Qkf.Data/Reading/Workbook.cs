using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>A sheet of a workbook as separated text, with a line for each row.</summary>
/// <param name="Name">The sheet's.</param>
/// <param name="Place">What messages call it.</param>
/// <param name="Text">The caller's to dispose of.</param>
/// <param name="Warnings">Of other sheets that could have been meant.</param>
internal sealed record SheetText(string Name, string Place, Stream Text, string[] Warnings);

/// <summary>Turns a sheet of an Excel workbook into text, so that titles, comments, units and numbers follow one set of rules.</summary>
internal static class Workbook
{
    public const char Separator = '\t';

    /// <summary>The most that a workbook may unpack to, and that its sheet may come to as text.</summary>
    public const int MostBytes = 512 << 20;

    /// <summary>The most for its shared texts and styles, which are held in memory.</summary>
    public const int MostSharedBytes = 32 << 20;

    public const long MostCells = 50_000_000;

    private const int RowsSearched = 100;

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool IsWorkbook(Stream stream) => PackedFile.IsZip(stream) || stream.StartsWith([0xD0, 0xCF, 0x11, 0xE0]);

    public static SheetText ReadSheet(Stream stream, string name, TableFormat format, string[] expected, CancellationToken cancellation)
    {
        try
        {
            RequireLimits(stream, name);
            stream.Position = 0;
            using var reader = ExcelReaderFactory.CreateReader(stream, new() { LeaveOpen = true });
            var cells = new SheetCells(reader, format.DecimalMark ?? '.');
            var sheets = Survey(reader, expected);
            var best = format.Sheet is { } wanted
                ? sheets.Where(sheet => string.Equals(sheet.Name.Trim(), wanted.Trim(), StringComparison.OrdinalIgnoreCase)).ToArray()
                : [.. sheets.Where(sheet => sheet.Rank == sheets.Max(other => other.Rank))];
            if (best is not [var chosen, .. var others])
            {
                throw new InputException(
                    name, null, $"There is no sheet {TablePlace.Quote(format.Sheet)}. "
                    + $"The sheets are {TablePlace.QuoteAll(sheets.Select(sheet => sheet.Name))}.");
            }

            reader.Reset();
            for (var skipped = 0; skipped < sheets.IndexOf(chosen); skipped++)
                reader.NextResult();
            string[] warnings = others is [var runnerUp, ..] && runnerUp.Rank.HasCells
                ? [$"{name}: Only sheet {TablePlace.Quote(chosen.Name)} was read. "
                    + $"For another, {format.Add($"sheet = {TablePlace.Literal(runnerUp.Name)}")}."]
                : [];
            var place = sheets.Count > 1 ? $"{name}, sheet {TablePlace.Quote(chosen.Name)}" : name;
            return new(chosen.Name, place, ToText(reader, cells, name, cancellation), warnings);
        }
        catch (OutOfMemoryException)
        {
            // The decoder holds each cell whole, and one cell may be most of the file.
            throw new InputException(name, null, "The workbook holds more text than fits in memory. Save the sheet as CSV.");
        }
        catch (InvalidPasswordException)
        {
            throw new InputException(name, null, "The workbook has a password. Save it without one.");
        }
        catch (Exception fault) when (fault is not (InputException or OperationCanceledException or ScratchSpaceException))
        {
            // A decoder that meets damaged bytes can throw anything at all.
            throw new InputException(name, null, "The workbook or archive is truncated or damaged. Copy it again, or save it as CSV.");
        }
    }

    /// <summary>An archive states the sizes of its parts, and the framework unpacks no more than is stated.</summary>
    private static void RequireLimits(Stream stream, string name)
    {
        if (stream.Length > MostBytes)
            throw TooLarge(name);
        if (!PackedFile.IsZip(stream))
            return;

        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        var parts = archive.Entries.Where(entry => entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase)
            || entry.Name.EndsWith(".bin", StringComparison.OrdinalIgnoreCase)
            || entry.Name.EndsWith(".rels", StringComparison.OrdinalIgnoreCase)).ToArray();
        if (!parts.Any(part => part.Name.StartsWith("workbook.", StringComparison.OrdinalIgnoreCase)))
        {
            throw new InputException(name, null, archive.GetEntry("content.xml") is null
                ? "This is a zip archive of several files. Unpack it, and name those to read."
                : "This is an OpenDocument spreadsheet. Save it as .xlsx or CSV.");
        }

        var unpacked = archive.Entries.Sum(entry => (double)entry.Length);
        var shared = parts.Where(part => part.Name.StartsWith("sharedStrings", StringComparison.OrdinalIgnoreCase)
            || part.Name.StartsWith("styles", StringComparison.OrdinalIgnoreCase)).Sum(part => (double)part.Length);
        if (unpacked > MostBytes || shared > MostSharedBytes
            || unpacked > Math.Max(PackedFile.SmallBytes, PackedFile.MostRatio * stream.Length))
        {
            throw TooLarge(name);
        }
    }

    private static InputException TooLarge(string name) => new(
        name, null, $"A workbook may unpack to at most {MostBytes >> 20} MB and {PackedFile.MostRatio} times its size, with "
        + $"{MostSharedBytes >> 20} MB of shared text and {MostCells / 1_000_000} million cells in a sheet. Save the sheet as CSV.");

    /// <summary>Ranks each sheet by the most expected names in one of its first rows.</summary>
    private static List<(string Name, (int Known, bool HasCells, bool IsVisible) Rank)> Survey(IExcelDataReader reader, string[] expected)
    {
        var keys = expected.Select(ColumnName.UnmarkedKey).ToHashSet();
        var sheets = new List<(string, (int, bool, bool))>();
        do
        {
            var (known, hasCells) = (0, false);
            for (var row = 0; row < RowsSearched && reader.Read(); row++)
            {
                var cells = Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue).Where(cell => cell is not null).ToArray();
                known = Math.Max(known, cells.OfType<string>().Select(ColumnName.UnmarkedKey).Distinct().Count(keys.Contains));
                hasCells |= cells.Length > 0;
            }

            sheets.Add((reader.Name, (known, hasCells, reader.VisibleState is null or "visible")));
        }
        while (reader.NextResult());
        return sheets;
    }

    private static FileStream ToText(IExcelDataReader reader, SheetCells cells, string name, CancellationToken cancellation)
    {
        if ((long)reader.RowCount * reader.FieldCount > MostCells)
            throw TooLarge(name);
        var lines = new StringBuilder();
        FileStream? text = null;
        try
        {
            while (reader.Read())
            {
                for (var column = 0; column < reader.FieldCount; column++)
                    lines.Append(column == 0 ? "" : "\t").Append(cells.Text(column));
                if (lines.Append('\n').Length > 1 << 15)
                    Flush();
            }

            Flush();
            return text!;
        }
        catch
        {
            text?.Dispose();
            throw;
        }

        void Flush()
        {
            cancellation.ThrowIfCancellationRequested();
            ScratchFile.Append(ref text, Encoding.UTF8.GetBytes(lines.ToString()));
            lines.Clear();
            if (text!.Position > MostBytes)
                throw TooLarge(name);
        }
    }
}
