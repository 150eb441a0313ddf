namespace Qkf.Scenarios.Tests.Logs;

/// <summary>The keys that say where a file's values are.</summary>
public sealed class LayoutTests : WalkFixture
{
    private const string Inputs = "inputs = ['ax', 'ay']\n";

    private static readonly (double, double)[] Two = [(0, 1.5), (1, 2.5)];

    [Theory]
    [InlineData("columns = { z = 'xyz[0]' }", "time,xyz[0],xyz[1]\n0,1.5,9\n1,2.5,9\n")]
    [InlineData("columns = { z = 'w [rad s^-1]' }", "time,z,w [rad s^-1]\n0,9,1.5\n1,9,2.5\n")]
    [InlineData("time = '%time'", "%time,z\n0,1.5\n1,2.5\n")]
    [InlineData("", "%time,z\n0,1.5\n1,2.5\n")]
    [InlineData("", "\"%time\",\"z\"\n0,1.5\n1,2.5\n")]
    [InlineData("time = '#timestamp [ns]'\ntime_unit = 'ns'", "#timestamp [ns],z\n0,1.5\n1000000000,2.5\n")]
    [InlineData("time = 'timestamp [ns]'\ntime_unit = 'ns'", "#timestamp [ns],z\n0,1.5\n1000000000,2.5\n")]
    [InlineData("time = 'timestamp'\ncolumns = { z = 'tx' }", "# ground truth\n# file: 'a.bag'\n# timestamp tx ty\n0 1.5 9\n1 2.5 9\n")]
    [InlineData("columns = { z = { column = 'd', unit = 'mm' } }", "time,d\n0,1500\n1,2500\n")]
    [InlineData("columns = { z = { scale = -0.5, offset = 3 } }", "time,z\n0,3\n1,1\n")]
    [InlineData("columns = { z = { unit = 'm' } }\n[units]\nz = 'km'", "time,z\n0,1500\n1,2500\n")]
    [InlineData("header = ['time', 'unused', 'z']", "0,a,1.5\n1,b,2.5\n")]
    [InlineData("header = ['time', '', '', 'z']", "# note\n  0  7 7  1.5\n  1  7 7  2.5\n")]
    [InlineData("header = ['time', 'z']", "0;1,5\r\n1;2,5\r\n")]
    [InlineData("where = { kind = 'Fix' }", "kind,time,z\nFix,0,1.5\nRaw,0,1,2,3,x\nStatus\nFix,1,2.5\n")]
    [InlineData("where = { id = [3, 'b'], ok = true }", "id,ok,time,z\n3.0,TRUE,0,1.5\n4,true,0,9\n3,false,0,9\nb,1,1,2.5\n")]
    [InlineData("where = { Fix = 'Fix' }", "# Raw,a,b,c\n# Fix,time,z\nRaw,1,2,3\nFix,0,1.5\nFix,1,2.5\n")]
    [InlineData("header = ['kind', 'time', 'z']\nwhere = { kind = 'range2' }", "odom 0 1 2 3\nrange2 0 1.5\nodom 1 1 2 3\nrange2 1 2.5\n")]
    [InlineData("header = ['time', 'id', 'z']", "0\t7  1.5\n1 7 \t 2.5\n")]
    [InlineData("", "z time note\n1.5 2026-03-01 23:59:59 a\n2.5 2026-03-02 00:00:00 b\n")]
    [InlineData("time_format = 'H:mm:ss M/d/yyyy'", "time,z\n23:59:59.000 03/01/2026,1.5\n00:00:00.000 03/02/2026,2.5\n")]
    [InlineData("time_offset = -10", "time,z\n10,1.5\n11,2.5\n")]
    [InlineData("columns = { sensor = '' }", "time,sensor,z\n0,BMP280,1.5\n1,BMP280,2.5\n")]
    [InlineData("", "time,z\n0,1.5D+00\n1,0.25d1\n")]
    public void Each_layout_gives_the_same_rows_and_no_warning(string keys, string log)
    {
        Assert.Equal(Two, Rows(keys, log));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("deg", Math.PI / 180)]
    [InlineData("°/s", Math.PI / 180)]
    [InlineData("deg s^-1", Math.PI / 180)]
    [InlineData("deg/h", Math.PI / 180 / 3600)]
    [InlineData("km/h", 1 / 3.6)]
    [InlineData("knots", 0.514444444444444)]
    [InlineData("ft/s²", 0.3048)]
    [InlineData("ms^-1", 1)]
    [InlineData("ms", 1e-3)]
    [InlineData("1/min", 1 / 60.0)]
    [InlineData("g", 9.80665)]
    public void Units_become_metres_seconds_and_radians(string unit, double factor) =>
        Assert.Equal(factor, Rows($"columns = {{ z = {{ unit = '{unit}' }} }}", "time,z\n0,1\n")[0].Z, 1e-14);

    [Theory]
    [InlineData("columns = { y = 'a' }", "reads nothing named \"y\"")]
    [InlineData("columns = { Speed = 'z' }", "comes first: z = \"Speed\"")]
    [InlineData("columns = { z = { unit = 'furlong' } }", "not a known unit")]
    [InlineData("columns = { z = 'Speed' }", "There is no column 'Speed' for sensor 's'")]
    [InlineData("columns = { true_x = 'gt' }", "There is no column 'gt'")]
    [InlineData("time_unit = 'fortnight'", "The choices are ns, us, ms, s")]
    [InlineData("header = ['time', 'z']", "log.header names 2 columns")]
    [InlineData("where = { kind = 'fix' }", "log.where keeps none of the 2 rows. Column 'kind' is never 'fix'; it holds 'Fix', 'Raw'.")]
    [InlineData("where = { kind = 'Fix', z = 2 }", "no row meets them all")]
    [InlineData("where = { type = 'Fix' }", "There is no column 'type' for log.where")]
    [InlineData("[log.lookup.kind]\nFix = { ax = 1 }", "\"ax\" is not in log.inputs")]
    public void A_key_that_does_not_fit_is_refused(string keys, string phrase) =>
        AssertRefused(() => Rows(keys, "kind,time,z\nFix,0,1\nRaw,1,2\n"), phrase);

    [Fact]
    public void Rows_that_where_misses_by_letter_case_are_pointed_out()
    {
        Assert.Equal(Two, Rows("where = { kind = 'Fix' }", "kind,time,z\nFix,0,1.5\nRaw,0,9\nFIX,0,9\nfix.,0,9\nFix,1,2.5\n"));
        AssertOneWarning("'FIX'", "line 4 and 1 more");
    }

    [Fact]
    public void A_row_of_dashes_for_units_is_skipped()
    {
        Assert.Equal(Two, Rows("", "time,z\n,-\n0,1.5\n1,2.5\n"));
        AssertOneWarning("A row of units");
    }

    [Theory]
    [InlineData("vx", "vy")]
    [InlineData("range", "angle")]
    [InlineData("range", "range rate")]
    [InlineData("lat", "alt")]
    [InlineData("pos1", "pos2")]
    public void A_missing_column_is_not_taken_for_one_that_is_merely_alike(string wanted, string present)
    {
        Overrides.Add($"sensors.s.measure={{ {wanted} = 'x' }}");
        var message = Assert.Throws<Data.InputException>(() => Rows("", $"time,{present}\n0,1\n")).Message;

        Assert.Contains(
            $"The columns are 'time', '{present}'. If one of them holds it, add columns = {{ {wanted} = \"ITS HEADER\" }}", message);
        Assert.Equal(2, message.Split(present).Length);
    }

    [Theory]
    [InlineData("time,z (km)\n0,1\n", "columns = { z = { column = \"z (km)\", unit = \"km\" } }")]
    [InlineData("time,Z [m]\n0,1\n", "columns = { z = \"Z [m]\" }")]
    [InlineData("Time (ms),z\n0,1\n", "time = \"Time (ms)\" and time_unit = \"ms\"")]
    [InlineData("0,1\n1,2\n", "header = [\"time\", ...]")]
    [InlineData("kind,time,z\nFix,0,1\nRaw,0,1,2\n", "where = { \"kind\" = ")]
    public void A_refusal_gives_the_key_that_settles_it(string log, string key) => AssertRefused(() => Rows("", log), key);

    [Theory]
    [InlineData("1,12.80\n2,1", true)]
    [InlineData("1,12.80\n2,12.8", true)]
    [InlineData("0,1.5\n1,2.5\n2,3.5\n3,", true)]
    [InlineData("0,0.123456789012\n1,0.98765432101\n2,0.12", true)]
    [InlineData("1,12.80\n2,1\n", false)]
    [InlineData("1,12.80\n2,1.00", false)]
    [InlineData("0,1.25\n1,3\n2,1", false)]
    [InlineData("0,1.5\n1,2", false)]
    public void A_last_line_that_was_cut_short_is_pointed_out(string rows, bool isCut)
    {
        Rows("", "time,z\n" + rows);
        Assert.Equal(isCut ? 1 : 0, Warnings.Count(warning => warning.Contains("cut short", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("[log.lookup.id]\n3 = { ax = 1, ay = 2 }\nB = { ax = 3, ay = '2 * 2' }")]
    [InlineData("[log.lookup.id]\nfile = 'anchors.csv'\ncolumns = { ay = { column = 'North', unit = 'cm' } }")]
    [InlineData(
        "columns = { anchor = 'id' }\n[log.lookup.anchor]\nfile = 'anchors.csv'\ncolumns = { ay = { column = 'North', scale = 0.01 } }")]
    public void Inputs_are_looked_up_by_a_rows_key(string keys)
    {
        Folder.Write("anchors.csv", "ID;ax;North\nB;3;400\n3;1,0;200\n");

        Assert.Equal([(1, 2), (3, 4), (1, 2)], Read(InputsOf, Inputs + keys, ["time,id,z\n0,3,1\n1,B,1\n2,03.0,1\n"]));
        AssertRefused(() => Rows(Inputs + keys, "time,id,z\n0,3,1\n1,C,1\n"), "line 3, column 'id'", "no entry for 'C', only for", "'B'");
    }

    [Fact]
    public void A_files_name_can_be_its_key_and_its_source()
    {
        Overrides.AddRange("sensors.s.source='file'", "sensors.s.measure.z='x - ax'");
        const string Keys = Inputs + "[log.lookup.file]\na = { ax = 1, ay = 2 }\n'b.csv' = { ax = 3, ay = 4 }";
        string[] logs = ["time,z\n1,1\n", "time,z\n0,1\n"];

        Assert.Equal([("b", (3, 4)), ("a", (1, 2))], Read(row => (row.Sources[0]!, InputsOf(row)), Keys, logs));
        AssertRefused(() => Rows(Keys, [.. logs, logs[0]]), "c.csv: [log.lookup.file] has no entry for 'c'");
    }

    [Fact]
    public void A_source_is_one_string_however_it_is_spelt_and_costs_no_memory_for_each_row()
    {
        Overrides.Add("sensors.s.source='sat'");
        var rows = Enumerable.Range(0, 5000).Select(row => $"{row},{(row % 4) switch { 0 => "12", 1 => "G07", 2 => "12.0", _ => "" }},1\n");
        using var log = Open("", [Folder.Write("a.csv", "time,sat,z\n" + string.Concat(rows))]);

        var sources = log.Read().Take(4).Select(row => row.Sources[0]).ToArray();
        Assert.Equal(["12", "G07", "12", null], sources.AsEnumerable());
        Assert.Same(sources[0], sources[2]);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(3750, log.Read().Count(row => row.Sources[0] is not null));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000);
        AssertRefused(() => Rows("", "time,z\n0,1\n"), "no column 'sat' for the source of sensor 's'");
    }

    private static (double, double) InputsOf(Scenarios.Logs.LogRow row) => (row.Inputs[0], row.Inputs[1]);
}
