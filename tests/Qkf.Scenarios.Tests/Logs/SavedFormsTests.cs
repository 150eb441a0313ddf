using System.Globalization;
using System.Text;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>One log, as different people and programs would save it.</summary>
public sealed class SavedFormsTests : LogFixture
{
    private const string Header = "time,sensor,px,range,range_rate,true_x\n";
    private const string Body = "0.5,gps,1234.5,,,1\n1,radar,,-2.25,0.001,\n";
    private const string Clean = Header + Body;

    private static readonly string[] Expected = ["0.5 1234.5 _ _ 1", "1 _ -2.25 0.001 _"];

    public static TheoryData<string, string> Alike => new()
    {
        { "clean", Clean },
        { "byte-order mark", "\uFEFF" + Clean },
        { "two marks", "\uFEFF\uFEFF" + Clean },
        { "CRLF", Clean.ReplaceLineEndings("\r\n") },
        { "CR", Clean.ReplaceLineEndings("\r") },
        { "no last line end", Clean.TrimEnd() },
        { "DOS end of file", Clean + "\x1A" },
        { "tabs", Clean.Replace(',', '\t') },
        { "bars", Clean.Replace(',', '|') },
        { "semicolons", Clean.Replace(',', ';') },
        { "decimal commas", Clean.Replace(',', ';').Replace('.', ',') },
        { "tabs and decimal commas", Clean.Replace(',', '\t').Replace('.', ',') },
        { "quoted decimal commas", Header + "\"0,5\",gps,\"1234,5\",,,1\n1,radar,,\"-2,25\",\"0,001\",\n" },
        { "sep line", "sep=;\n" + Clean.Replace(',', ';') },
        {
            "aligned with spaces",
            "  time sensor     px  range range_rate true_x\n"
            + "   0.5 gps    1234.5     NA        nan      1\n"
            + "     1 radar     NaN  -2.25      0.001     NA\n"
        },
        { "all quoted", string.Concat(
            Clean.Split('\n')[..^1].Select(line => $"\"{line.Replace(",", "\",\"", StringComparison.Ordinal)}\"\n")) },
        { "spaces and case", " Time , SENSOR,Px, \"Range\" ,Range Rate,TRUE_X\n0.5 , GPS ,1234.5, ,,1\n1,Radar,, -2.25,0.001,\n" },
        { "comments", "# time, range and px, 5\" mast\n% note\n" + Header + "// it said \"go\n" + Body + "  # end\n" },
        { "header as a comment", "# " + Clean },
        { "header in a comment too", "# " + Header + Clean },
        { "a comment that names more", "# time,sensor,px,range,range_rate,true_x,true_v\n" + Clean },
        { "a column that only looks marked", "#,% px," + Header + "1,9,0.5,gps,1234.5,,,1\n2,9,1,radar,,-2.25,0.001,\n" },
        { "empty rows", "\n\n" + Header + "\n  \n,,,,,\n" + Body + ",,\n\n" },
        { "trailing separators", Clean.Replace("\n", ",\n", StringComparison.Ordinal) },
        { "signs of absence", Header + "0.5,gps,1234.5,NaN,n/a,1\n1,radar,#N/A,-2.25,0.001,NULL\n" },
        { "other spellings", Header + ".5,gps,\"1,234.5\",,,+1.\n1e0,radar,,\u22122.25,1E-3,\n" },
        { "thousands points", Header.Replace(',', ';') + "0,5;gps;1.234,5;;;1\n1;radar;;-2,25;0,001;\n" },
        { "thousands spaces", Header.Replace(',', ';') + "0,5;gps;1\u00A0234,5;;;1\n1;radar;;-2,25;0,001;\n" },
        { "index and notes", ",note," + Header + "0,\"a, \"\"b\"\"\nc\",0.5,gps,1234.5,,,1\n1,5\" mast,1,radar,,-2.25,0.001,\n" },
        { "no sensor column", "true_x,range_rate,range,px,time\n1,,,1234.5,0.5\n,0.001,-2.25,,1\n" },
    };

    [Theory]
    [MemberData(nameof(Alike))]
    public void Gives_the_clean_rows_and_no_warning(string form, string text)
    {
        Assert.Equal(Expected, Read(text));
        Assert.True(Warnings.Count == 0, $"{form}: {string.Join('\n', Warnings)}");
    }

    [Theory]
    [InlineData("Trial of 3 May, range against time\nOperator;A\n\n" + Clean, "header is on line 4")]
    [InlineData(Header + "#0.1,gps,7,,,1\n" + Body, "Comments that look like rows were skipped: line 2.")]
    [InlineData(Header + "s,,m,[m],m s^-1,m/s2\n" + Body, "A row of units or names was skipped: line 2.")]
    [InlineData(Clean + Header + Header, "Repeats of the header were skipped: line 4 and 1 more.")]
    public void Tells_of_what_it_skips(string text, string warning)
    {
        Assert.Equal(Expected, Read(text));
        AssertOneWarning(warning);
    }

    [Theory]
    [InlineData(1200)]
    [InlineData(1251)]
    [InlineData(932)]
    public void Text_in_any_code_page_leaves_the_numbers_alone(int codePage)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        var text = "Примечание," + Header + "Дождь,0.5,gps,1234.5,,,1\nЯсно,1,radar,,-2.25,0.001,\n";

        Assert.Equal(Expected, ReadFile(Folder.Write("log.csv", [.. encoding.GetPreamble(), .. encoding.GetBytes(text)])));
    }

    [Fact]
    public void The_locale_plays_no_part()
    {
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NumberGroupSeparator) = (",", ".");
        var before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = comma;
        try
        {
            Assert.Equal(Expected, Read(Clean));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("", "log.csv, line 1: The file is empty")]
    [InlineData(" \n\n,,\n", "The file is empty")]
    [InlineData(Body, "line 1: There is no column 'time'")]
    [InlineData("# log\ntime,px,rnage,range_rate\n", "line 2: There is no column 'range' for sensor 'radar'. The columns are")]
    [InlineData("time,px,range (m),range_rate\n", "If 'range (m)' is that column")]
    [InlineData("time,px\n", "There is no column 'range'")]
    [InlineData("time,px,range,range_rate,px\n", "Columns 2 and 5 are both named 'px'")]
    [InlineData(Clean + "2,gps,abc,,,1\n", "line 4, column 'px': 'abc' is not a number")]
    [InlineData(Clean + "2,gps,1.5m,,,1\n", "'1.5m' is not a number")]
    [InlineData(Clean + "2,gps,1,,,1.2.3\n", "line 4, column 'true_x'")]
    [InlineData(Clean + "2,gps,inf,,,1\n", "line 4, column 'px'")]
    [InlineData(Clean + "2,gps,1e999,,,1\n", "infinite or too large")]
    [InlineData(Clean + "#REF!,gps,1,,,1\n", "line 4, column 'time': '#REF!' is not")]
    [InlineData(Clean + ",gps,1,,,1\n", "line 4, column 'time': The row has no time")]
    [InlineData(Clean + "2,rader,,1,1,1\n", "line 4, column 'sensor': The scenario has no sensor 'rader'. Did you mean \"radar\"?")]
    [InlineData(Clean + "2,gps,1.2", "line 4, column 'range': The row ends before this column")]
    [InlineData(Clean + "2,gps,1,5,,,1\n", "line 4: The row has 7 cells")]
    [InlineData(Clean + "2,\"gps,1,,,1\n3,gps,1,,,1\n", "line 4: The quotation mark that opens cell 2 is not closed")]
    [InlineData(Clean + "2,gps,\"1,5\",,,1\n", "line 4, column 'px': '1,5' does not fit the file's decimal mark")]
    [InlineData("note," + Header + "\"a\nb\",1,gps,1,,,1\r\n,2,gps,x,,,1\n", "line 4, column 'px'")]
    public void A_fault_is_refused_with_its_place(string text, string message) => AssertRefused(text, message);

    [Theory]
    [InlineData("time,px,range,range_rate\n1,963,,\n2,\"1,120\",,\n", "point", "comma")]
    [InlineData("time;px;range;range_rate\n1;963;;\n2;1.120;;\n", "comma", "point")]
    public void A_mark_that_may_part_thousands_must_be_declared(string text, string thousands, string fraction)
    {
        AssertRefused(text, "line 3, column 'px'");
        AssertRefused(text, "--set log.decimal=");
        Assert.Equal("2 1120 _ _ _", Read(text, $"log.decimal={thousands}")[1]);
        Assert.Equal("2 1.12 _ _ _", Read(text, $"log.decimal={fraction}")[1]);
    }

    [Fact]
    public void A_later_number_can_settle_the_mark() =>
        Assert.Equal(["1 1.12 _ _ _", "2 0.5 _ _ _"], Read("time\tpx\trange\trange_rate\n1\t1,120\t\t\n2\t0,500\t\t\n"));

    [Fact]
    public void Quotes_are_followed_from_one_block_of_a_long_file_to_the_next()
    {
        var rows = Enumerable.Range(0, 20_000)
            .Select(row => $"{row},{row},,,{(row % 3000) switch { 1 => "5\" mast", 2 => "\"a,\nb\"", _ => "plain" }}\n");

        Assert.Equal(
            Enumerable.Range(0, 20_000).Select(row => $"{row} {row} _ _ _"), Read("time,px,range,range_rate,note\n" + string.Concat(rows)));
    }
}
