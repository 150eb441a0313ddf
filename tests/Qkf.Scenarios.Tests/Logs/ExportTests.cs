using System.Text;
using Qkf.Data.Inspection;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>JSON Lines, LabVIEW's exports, and other files as their own programs write them.</summary>
public sealed class ExportTests : FormatsFixture
{
    private const string Preamble = """
        LabVIEW Measurement|
        Writer_Version|2
        Date|2026/03/04
        Time|09:54:07.284627
        ***End_of_Header***|
        |
        Channels|2||
        Samples|2|2|
        Date|2026/03/04|2026/03/04|
        Time|09:54:07.483999|09:54:07.483999|
        X_Dimension|Time|Time|
        Delta_X|0.500000|0.500000|
        ***End_of_Header***|||

        """;

    private static readonly (double, double)[] Two = [(0, 1.5), (0.5, 2.5)];

    [Theory]
    [InlineData(Preamble + "X_Value|z|w|Comment\n0.0|1.5|7|first\n0.5|2.5|7\n")]
    [InlineData(Preamble + "X_Value|w|X_Value|z|Comment\n0.0|7|0.0|1.5\n0.5|7|0.5|2.5\n")]
    [InlineData(Preamble + "X_Value|z|w|Comment\n|1.5|7\n|2.5|7\n")]
    [InlineData("Logger|A\nTime|09:54:07\nt|z|w\ns|m|m\n0|1.5|7\n0.5|2.5|7\n")]
    [InlineData("Time\nof the trial\nt|z\n0|1.5\n0.5|2.5\n")]
    [InlineData("Time|w|Time|z\n0|7|0|1.5\n0.5|7|0.5|2.5\n")]
    public void The_header_is_found_below_a_preamble_that_names_the_time(string log)
    {
        foreach (var saved in (string[])[log.Replace('|', '\t'), log.Replace('|', ','), log.Replace('|', '\t').Replace('.', ',')])
        {
            var path = Folder.Write("log.lvm", saved);
            Assert.Equal(Two, RowsOf(path, Suggested(path)));
        }
    }

    [Fact]
    public void A_channel_that_is_read_must_have_the_rows_time()
    {
        const string Log = "X_Value,w,X_Value,z,Comment\n0,7,0,1.5\n0.25,7,0.5,2.5\n";

        AssertRefused(() => Rows("time = 'X_Value'", Log), "line 3", "add time = \"X_Value_2\"");
        Assert.Equal(Two, Rows("time = 'X_Value_2'", Log));
        AssertRefused(() => Rows("", "time,z,time\n0,1,5\n"), "line 2", "times of their own");
    }

    [Fact]
    public void A_NUL_is_refused_by_its_line_only_if_it_spoils_a_cell_that_is_read()
    {
        AssertRefused(() => Rows("", "time,z\n0,1.5\n0.5,2\0.5\n"), "line 3, column 'z': '2<NUL>.5'");
        Assert.Equal(Two, Rows("", "time,z,w\n0,1.5,a\0b\n\0\0\0\0\0\0\0\0\n0.5,2.5,\n"));
    }

    [Theory]
    [InlineData("{'time':0,'z':1.5}\n{'z':25e-1,'time':0.5}", "")]
    [InlineData("\uFEFF# note\r\n\r\n {'Time': '0', 'Z': '1.5'} \r\n{'Time': 0.5, 'Z': 2.5, 'w': NaN, 'note': 'a \\'NaN\\''}\r\n", "")]
    [InlineData("{'time':0,'z':1.5}\r{'time':0.5,'z':2.5}\r", "decimal = 'comma'")]
    [InlineData("{'h':{'t':0},'p':{'v':[7,1.5]}}\n{'h':{'t':0.5},'p':{'v':[null,2.5]}}\n", "time = 'h.t'\ncolumns.z = 'p.v[1]'")]
    [InlineData("{'class':'SKY'}\n{'class':'TPV','time':0,'z':1.5}\n{'class':'TPV','time':0.5,'z':2.5}\n", "where.class = 'TPV'")]
    [InlineData("{'time':0,'z':1.5,'ok':true}\n{'time':0.2,'z':9,'ok':false}\n{'time':0.5,'z':2.5,'ok':true}\n", "keep = 'ok'")]
    [InlineData("{'time':1700000000000000001,'z':1.5}\n{'time':1700000000500000001,'z':2.5}\n", "time_unit = 'ns'")]
    public void Json_Lines_give_the_rows_of_the_table_in_any_encoding(string lines, string keys)
    {
        var text = lines.Replace('\'', '"');
        var utf8 = Encoding.UTF8.GetBytes(text);

        foreach (var bytes in (byte[][])[utf8, Encoding.Unicode.GetBytes(text), ContainerTests.Gzip(utf8)])
            Assert.Equal(Two, RowsOf(Folder.Write("log", bytes), keys));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_name_may_first_appear_in_the_last_of_many_lines()
    {
        var lines = string.Concat(Enumerable.Range(0, 20_000).Select(row => $"{{\"time\":{row}}}\r\n"));

        var rows = Rows("", lines + "{\"time\":20000,\"z\":4}");

        Assert.Equal(Enumerable.Range(0, 20_001).Select(row => ((double)row, row < 20_000 ? double.NaN : 4)), rows);
        AssertRefused(() => Rows("", lines + "{\"time\":20000,\"z\":4"), "line 20001: The line is not one whole JSON object");
    }

    [Theory]
    [InlineData("[{'time':0,'z':1},{'time':1,'z':1}]", "not JSON Lines")]
    [InlineData("[\n{'time':0,'z':1},\n{'time':1,'z':1}\n]\n", "not JSON Lines")]
    [InlineData("[0, 1]\n[1, 1]\n", "not JSON Lines")]
    [InlineData("{\n  'time': 0,\n  'z': 1\n}\n", "not JSON Lines")]
    [InlineData("{'time':[0,1],'z':[1,1]}", "not JSON Lines")]
    [InlineData("{'time':{'0':0},'z':{'0':1}}", "not JSON Lines")]
    [InlineData("{'name':'a','rows':[{'time':0,'z':1}]}", "not JSON Lines")]
    [InlineData("{'time':0,'z':1}\n[1]\n", "line 2: In JSON Lines each line must be an object")]
    [InlineData("{'time':0,'z':1}\n{'time':1,'z':1}{'time':2,'z':1}\n", "line 2: The line is not one whole")]
    [InlineData("{'time':0,'z':\n{'time':1,'z':1}\n", "line 1: The line is not one whole")]
    [InlineData("{'time':0,'z':1,'z':2}\n", "line 1, column 'z': The object has this name twice")]
    [InlineData("{'time':0,'z':'high'}\n", "line 1, column 'z': 'high' is not a number")]
    [InlineData("{'time':0,'z':-Infinity}\n", "infinite")]
    [InlineData("{'time':0,'z':1}\n{'z':1}\n", "line 2, column 'time': The row has no time")]
    public void Other_json_and_faulty_lines_are_refused_by_name(string text, string phrase) =>
        AssertRefused(() => Rows("", text.Replace('\'', '"')), phrase);

    [Fact]
    public void Json_past_the_limits_is_refused()
    {
        const string First = "{\"time\":0,\"z\":1}\n";

        AssertRefused(() => Rows("", First + "{\"a\":" + new string('[', 100)), "line 2", "nested more than 64");
        AssertRefused(() => Rows("", First + $"{{\"{new string('a', 2000)}\":1}}"), "line 2", "1000 characters");
        AssertRefused(() => Rows("", string.Concat(Enumerable.Range(0, 5000).Select(i => $"{{\"a{i}\":1}}\n"))), "over 4096");
    }

    [Theory]
    [InlineData("{\"device\": \"a\"}\ntime,z\n0,1.5\n0.5,2.5\n")]
    [InlineData("[Header]\ntime,z\n0,1.5\n0.5,2.5\n")]
    public void A_table_below_a_title_in_brackets_is_still_text(string log) => Assert.Equal(Two, Rows("", log));

    [SkippableTheory]
    [InlineData("dict-page-offset-zero", 39, "l_partkey integer 1552 1552")]
    [InlineData("map_no_value", 3, "my_map unreadable NaN NaN|my_map_no_v unreadable NaN NaN|my_list unreadable NaN NaN")]
    [InlineData("repeated_no_annotation", 6, "id integer 1 6|phoneNumbers.phone unreadable NaN NaN")]
    public void Parquet_files_of_older_forms_give_their_plain_columns(string name, long rows, string columns)
    {
        var profile = Assert.Single(TableProfile.Of(Repository.Data($"parquet/{name}.parquet"), null, [], CancellationToken.None));

        Assert.Equal(
            (rows, columns),
            (profile.Rows, string.Join('|', profile.Columns.Select(each => $"{each.Name} {each.Type} {each.Least} {each.Greatest}"))));
    }
}
