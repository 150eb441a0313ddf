namespace Qkf.Scenarios.Tests.Logs;

/// <summary>The keys <c>missing</c>, <c>rate</c> and <c>keep</c>.</summary>
public sealed class RowKeyTests : FormatsFixture
{
    private const double None = double.NaN;

    [Theory]
    [InlineData("missing = [-9999]", "-9999")]
    [InlineData("missing = -9999", "-9.999e3")]
    [InlineData("missing = [0, '-10^4 + 1']", "-9999.00")]
    [InlineData("missing = ['--', 'inf']", "Inf")]
    [InlineData("missing = [-999.9]", "-999.9000244140625")]
    public void A_missing_value_is_an_empty_cell_before_any_conversion(string keys, string cell)
    {
        Assert.Equal([(0, 2), (1, None), (2, 6)], Rows($"{keys}\ncolumns.z.scale = 2", $"time,z\n0,1\n1,{cell}\n2,3\n"));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Truth_inherits_missing_but_not_keep() =>
        Assert.Equal(
            [0, 10], Read(row => row.Truth[0], "missing = [-9999]\nkeep = 'z < 2'", [Csv([0, 1, 2])], "time,x\n0,0\n1,-9999\n2,20\n"));

    [Fact]
    public void A_time_is_missing_only_if_it_is_far_from_the_others()
    {
        Assert.Equal([0, 1, 2], Rows("missing = [0]", Csv([0, 1, 2])).Select(row => row.Time));
        Assert.Empty(Warnings);
        Assert.Equal([(500, 1), (501, 3)], Rows("missing = [0]", Csv([0, 500, 0, 501])));
        AssertOneWarning("log.missing", "line 2 and 1 more");
    }

    [Fact]
    public void A_number_that_may_mean_no_value_is_pointed_out_unless_it_is_among_its_like()
    {
        var path = Folder.Write("log.csv", "time,z\n0,1\n1,-9999\n2,3\n");

        Assert.Contains("add missing = [-9999] to [log]", Messages(path), StringComparison.Ordinal);
        Assert.Equal([(0, 1), (1, None), (2, 3)], RowsOf(path, Suggested(path)));
        Rows("", "time,z\n0,-9990\n1,-9999\n2,-10020\n", "time,z\n0,0\n1,500\n2,999\n");
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("z,w\n1,0\n,0\n3,0\n")]
    [InlineData("z,w\n1,0\n\n,\n3,0\n,\n")]
    [InlineData("z\n1\n\"\"\n3\n\n")]
    [InlineData("z\n1\nNaN\n# note\n3\n")]
    [InlineData("{\"z\":1}\n{}\n{\"z\":3}\n")]
    public void A_rate_gives_the_times_of_a_file_that_has_none(string log)
    {
        Assert.Equal([(10, 1), (10.25, None), (10.5, 3)], Rows("rate = 4\ntime_offset = 10", log));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void An_empty_line_in_a_single_column_is_a_row_and_is_pointed_out()
    {
        Assert.Equal([(0, 1), (1, None), (2, 3)], Rows("rate = 1", "z\n1\n\n3\n\n"));
        AssertOneWarning("Empty lines were counted", "line 4");
    }

    [Fact]
    public void Time_passes_in_rows_that_keep_leaves_out_but_not_in_other_kinds_of_record() =>
        Assert.Equal([(0, 1), (1, 3)], Rows("rate = 2\nkeep = 'z < 9'\nwhere.kind = 'a'", "kind,z\na,1\nb,2\na,9\na,3\n"));

    [Fact]
    public void A_file_with_times_keeps_them_beside_one_that_has_a_rate()
    {
        Assert.Equal([(0, 5), (0.3, 0), (0.5, 6)], Rows("rate = 2", "z\n5\n6\n", Csv([0.3])));
        Assert.Equal([0, 5], Read(row => row.Truth[0], "rate = 2\ntruth.rate = 1", ["z\n5\n6\n"], "x\n0\n10\n"));
        Assert.Empty(Warnings);
        Rows("rate = 2", Csv([0.3]));
        AssertOneWarning("log.rate was not used");
        Warnings.Clear();
        Rows("rate = 2", "stamp,z\n7,5\n");
        AssertOneWarning("give time = \"stamp\" instead");
    }

    [Theory]
    [InlineData("keep = 'quality > 0'")]
    [InlineData("keep = 'gps_ok and not (Fix_Type < 2)'")]
    [InlineData("keep = 'q >= least'\ncolumns.q = 'quality'\n[constants]\nleast = 1")]
    [InlineData("keep = 't < 0.5 or t > 1.5'")]
    [InlineData("keep = 'time < 500 or time > 1500'")]
    [InlineData("keep = 'dt < 5'")]
    public void Keep_reads_any_column_and_the_rest_of_a_row_that_fails_it_is_not_read(string keys) =>
        Assert.Equal(
            [(0, 1), (2, 3)],
            Rows(
                $"time_unit = 'ms'\n{keys}",
                "time,z,quality,gps.ok,fix type,dt\n0,1,1,true,3,1\n1000,bad,0,false,3,9\n2000,3,4,true,2,1\n"));

    [Theory]
    [InlineData("hdop < 5")]
    [InlineData("hdop <= 5")]
    [InlineData("not (hdop > 5)")]
    public void A_condition_on_an_empty_cell_does_not_hold(string keep)
    {
        Assert.Equal([(0, 1)], Rows($"keep = '{keep}'\nmissing = [-1]", "time,z,hdop\n0,1,2\n1,2,\n2,3,-1\n"));
        AssertOneWarning("log.keep left out rows", "line 3 and 1 more");
    }

    [Theory]
    [InlineData("keep = 'quality > 0'", "There is no column 'quality' for log.keep")]
    [InlineData("keep = 'z > 9'", "log.keep leaves none of the 1 rows")]
    [InlineData("keep = 'kind > 0'", "line 2, column 'kind': 'a' is not a number, and log.keep reads it")]
    [InlineData("keep = 'z >'", "log.keep: Expected a number")]
    [InlineData("keep = true", "log.keep: Expected text")]
    [InlineData("rate = -1", "log.rate: Expected a number above zero")]
    [InlineData("rate = 1\ntime = 'time'", "Give time or rate, not both")]
    [InlineData("rate = 1\ntime_unit = 'ms'", "the times come from rate")]
    [InlineData("missing = [[1]]", "log.missing[0]")]
    public void A_key_that_does_not_fit_is_refused(string keys, string phrase) =>
        AssertRefused(() => Rows(keys, "time,z,kind\n0,1,a\n"), phrase);

    [Theory]
    [InlineData("G07", "g07", "letter case")]
    [InlineData("Caf\u00E9", "CAF\u00C9", "letter case")]
    [InlineData("Caf\u00E9", "Cafe\u0301", "accent")]
    [InlineData("Vi\u1EC7t", "Vie\u0302\u0323t", "accent")]
    [InlineData("\u0419", "\u0418\u0306", "accent")]
    [InlineData("\uD55C", "\u1112\u1161\u11AB", "accent")]
    [InlineData("Caf\u00E9", "Cafe\u0300", null)]
    [InlineData("Caf\u00E9", "Cafe", null)]
    public void Sources_that_read_the_same_are_pointed_out_also_across_files(string one, string other, string? difference)
    {
        Overrides.Add("sensors.s.source='id'");

        Assert.Equal([one, other], Read(row => row.Sources[0]!, "", [$"time,id,z\n0,{one},1\n", $"time,id,z\n0,{other},1\n"]));

        if (difference is null)
            Assert.Empty(Warnings);
        else
            AssertOneWarning($"Sources '{one}' and '{other}' differ only in", difference);
    }
}
