using System.Globalization;
using System.IO.Compression;
using System.Security;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Writes the least that makes an .xlsx file.</summary>
internal static class TestWorkbook
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    // None, a date, h:mm:ss, [h]:mm:ss, and a time of day in the workbook's own format.
    private static readonly int[] Formats = [0, 22, 21, 46, 164];

    /// <summary>A cell is a number, a text, a date, a count of days with the number of its format, or null.</summary>
    public static byte[] Of(params (string Name, object?[][] Rows)[] sheets) =>
        OfXml([.. sheets.Select(sheet => (sheet.Name, string.Concat(sheet.Rows.Select(Row))))]);

    public static byte[] OfXml(params (string Name, string Rows)[] sheets)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            var listed = sheets.Select((sheet, i) => $"<sheet name='{sheet.Name}' sheetId='{i + 1}' r:id='s{i}'/>");
            var links = sheets.Select((_, i) => $"<Relationship Id='s{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>");
            Add("xl/workbook.xml", $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets>{string.Concat(listed)}</sheets></workbook>");
            Add(
                "xl/_rels/workbook.xml.rels",
                $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>{string.Concat(links)}"
                + $"<Relationship Id='styles' Type='{Relations}/styles' Target='styles.xml'/></Relationships>");
            Add(
                "xl/styles.xml",
                $"<styleSheet xmlns='{Main}'><numFmts><numFmt numFmtId='164' formatCode='[Red]hh:mm:ss.000'/></numFmts><cellXfs>"
                + $"{string.Concat(Formats.Select(format => $"<xf numFmtId='{format}'/>"))}</cellXfs></styleSheet>");
            foreach (var (i, sheet) in sheets.Index())
                Add($"xl/worksheets/sheet{i}.xml", $"<worksheet xmlns='{Main}'><sheetData>{sheet.Rows}</sheetData></worksheet>");

            void Add(string name, string xml)
            {
                using var part = new StreamWriter(archive.CreateEntry(name).Open());
                part.Write(xml);
            }
        }

        return bytes.ToArray();
    }

    private static string Row(object?[] cells, int row) => $"<row r='{row + 1}'>" + string.Concat(cells.Select((cell, column) =>
        cell is null ? "" : $"<c r='{(char)('A' + column)}{row + 1}'" + cell switch
        {
            string text => $" t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
            DateTime date => FormattableString.Invariant($" s='1'><v>{date.ToOADate()}</v></c>"),
            (double days, int format) => FormattableString.Invariant($" s='{Formats.IndexOf(format)}'><v>{days:G15}</v></c>"),
            _ => $"><v>{Convert.ToString(cell, CultureInfo.InvariantCulture)}</v></c>",
        })) + "</row>";
}
