namespace Qkf.Commands.Tests.Logs;

public sealed class SourceMemoryTests : FilterFixture
{
    private const string Pair = """
        [state]
        names = ["x", "y"]
        mean = [0, 0]
        variance = [4, 4]
        [dynamics]
        derivative = ["y", "0"]
        noise_density = [0, 0.1]
        [sensors.s]
        measure = { a = "x", b = "x + y" }
        noise = { std = 0.5 }
        correlation_time = 3
        """;

    [Theory]
    [InlineData("--csv")]
    [InlineData("--csv", "--smooth")]
    public async Task Components_in_separate_rows_of_one_time_give_what_one_row_gives(params string[] options)
    {
        var joined = await Filter(Pair, "time,a,b\n0,1,2\n1,2,\n2,4,5\n4,5,7\n", ["--filters", "ekf", .. options]);
        var split = await Filter(Pair, "time,a,b\n0,1,\n0,,2\n1,2,\n2,,5\n2,4,\n4,5,\n4,,7\n", ["--filters", "ekf", .. options]);

        Assert.DoesNotContain("warning", split.Error, StringComparison.Ordinal);
        foreach (var row in joined.Csv)
        {
            var last = split.Csv.Last(other => other["time"] == row["time"]);
            Assert.All(["x", "y", "var_x", "var_y"], name => Assert.Equal(Number(row[name]), Number(last[name]), 1e-12));
        }
    }

    [Fact]
    public async Task Measurements_that_repeat_their_source_at_one_time_are_warned_of()
    {
        const string Log = "time,a,b,anchor\n0,1,2,p\n0,1,2,q\n1,2,3,p\n1,2,,q\n";

        var merged = await Filter(Pair, Log, "--json");
        var apart = await Filter(Pair + "\nsource = \"anchor\"", Log, "--json");

        Assert.Equal(2, (int)merged.Json["repeated"]!["s"]!);
        Assert.Contains("so 2 of its measurements were not used", merged.Error, StringComparison.Ordinal);
        Assert.Null(apart.Json["repeated"]);
    }
}
