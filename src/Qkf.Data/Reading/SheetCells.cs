using System.Globalization;
using System.Reflection;
using System.Text.RegularExpressions;
using ExcelDataReader;
using ExcelDataReader.Core.NumberFormat;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Writes the cells of a workbook as text, and its times with every digit that they have.</summary>
internal sealed partial class SheetCells
{
    private const int LongestCell = 500;

    // A number in the format of a time of day is a whole date from here on, and below it a time that has passed 24 hours.
    private const double LongestDuration = 1000;

    private static readonly (int Number, string Text)[] BuiltInTimes =
    [
        (14, "m/d/yy"), (15, "d-mmm-yy"), (16, "d-mmm"), (17, "mmm-yy"), (18, "h:mm AM/PM"), (19, "h:mm:ss AM/PM"),
        (20, "h:mm"), (21, "h:mm:ss"), (22, "m/d/yy h:mm"), (45, "mm:ss"), (46, "[h]:mm:ss"), (47, "mm:ss.0"),
    ];

    private readonly IExcelDataReader reader;
    private readonly char mark;
    private readonly bool startsIn1904;

    // By the number of each format that shows a time, the count of days below which it is a duration.
    private readonly Dictionary<int, double> timeFormats = [];
    private readonly HashSet<int> clockColumns = [];

    /// <summary>
    /// ExcelDataReader rounds a time to milliseconds, and has no option to give the number instead. So its formats of times are taken
    /// from it, and applied here. If a later version hides them elsewhere, its own dates are used.
    /// </summary>
    public SheetCells(IExcelDataReader reader, char mark)
    {
        (this.reader, this.mark) = (reader, mark);
        var book = Member(reader, "Workbook");
        if (Member(book, "Formats") is not Dictionary<int, NumberFormatString> formats || Member(book, "IsDate1904") is not bool is1904)
            return;
        startsIn1904 = is1904;
        foreach (var (number, text) in BuiltInTimes)
            formats.TryAdd(number, new(text));
        foreach (var (number, format) in formats.Where(each => each.Value.IsDateTimeFormat || each.Value.IsTimeSpanFormat).ToArray())
        {
            timeFormats[number] = !format.IsDateTimeFormat ? double.PositiveInfinity
                : Decoration().Replace(format.FormatString, "").AsSpan().ContainsAny("dDyY") ? 1
                : LongestDuration;
            formats[number] = new("General");
        }
    }

    public string Text(int column) => reader.GetValue(column) switch
    {
        null => "",
        double days when TimeOf(days, column) is { } time => time,
        int days when TimeOf(days, column) is { } time => time,
        double number => number.ToString(CultureInfo.InvariantCulture).Replace('.', mark),
        bool flag => flag ? "1" : "0",

        // A time with no date is on day zero.
        DateTime time when time.Year < 1900 => time.ToString("HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
        DateTime date => date.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
        TimeSpan span => span.ToString("c", CultureInfo.InvariantCulture),
        var other => Plain(Convert.ToString(other, CultureInfo.InvariantCulture) ?? ""),
    };

    private static object? Member(object? owner, string name) =>
        owner?.GetType().GetProperty(name, BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)?.GetValue(owner);

    private static string Plain(string text) =>
        string.Concat(text.Take(LongestCell).Select(letter => char.IsControl(letter) ? ' ' : letter == '"' ? '\'' : letter));

    // Quoted text, an escaped letter, and a colour or a locale in brackets.
    [GeneratedRegex(@"""[^""]*""|\\.|\[[^\]]*\]")]
    private static partial Regex Decoration();

    private string? TimeOf(double days, int column)
    {
        if (!timeFormats.TryGetValue(reader.GetNumberFormatIndex(column), out var firstDate) || !(Math.Abs(days) < 2e6))
            return null;
        var whole = Math.Floor(days);
        var time = SerialDate.Sharpen(((Int128)whole * Nanoseconds.PerDay) + (long)Math.Round((days - whole) * Nanoseconds.PerDay));
        if (days < firstDate || (days < LongestDuration && clockColumns.Contains(column)))
        {
            clockColumns.Add(column);
            var (seconds, fraction) = Int128.DivRem(Int128.Abs(time), Nanoseconds.PerSecond);
            return FormattableString.Invariant($"{(time < 0 ? "-" : "")}{seconds / 3600:00}:{seconds / 60 % 60:00}:{seconds % 60:00}")
                + FormattableString.Invariant($".{fraction:000000000}").TrimEnd('0').TrimEnd('.');
        }

        // Excel counts a 29 February 1900, which there was not.
        var epoch = SerialDate.Epoch + ((Int128)(startsIn1904 ? 1462 : days < 60 ? 1 : 0) * Nanoseconds.PerDay);
        return Nanoseconds.ToDate(epoch + time)?.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);
    }
}
