namespace Qkf.Commands.Tests.Logs;

/// <summary>A sensor's noise that changes from row to row, or is correlated in time.</summary>
public sealed class ChangingNoiseTests : FilterFixture
{
    private const string Constant = """
        [state]
        names = ["x"]
        mean = [0]
        variance = [1e8]
        [log]
        inputs = ["sigma"]
        [sensors.s]
        measure = { y = "x" }

        """;

    [Theory]
    [InlineData("noise = { std = \"sigma\" }", 0, 0)]
    [InlineData("noise = { variance = \"sigma^2\", mean = 3 }", 3, 3)]
    [InlineData("noise = [{ std = [\"sigma / 2\"] }]\nnoise_scale = 2", 0, 0)]
    [InlineData("noise = { std = 1, mean = 3 }\nnoise_scale = \"sigma\"", 3, 6)]
    [InlineData("noise = { std = \"sqrt(sigma)\", mean = 3 }\nnoise_scale = [\"sqrt(sigma)\"]", 3, 4.242640687119285)]
    public async Task Each_row_is_weighted_by_its_own_variance(string noise, double firstBias, double secondBias)
    {
        var rows = (await Filter(Constant + noise, "time,y,sigma\n0,10,1\n1,20,2\n", "--csv", "--filters", Exact)).Csv;

        Assert.All(rows.Where(row => row["time"] == "1"), row =>
        {
            Assert.Equal((0.8 * (10 - firstBias)) + (0.2 * (20 - secondBias)), Number(row["x"]), 1e-5);
            Assert.Equal(0.8, Number(row["var_x"]), 1e-5);
        });
    }

    [Theory]
    [InlineData("noise = { std = \"sigma\" }", "0")]
    [InlineData("noise = { variance = \"sigma\" }", "-1")]
    [InlineData("noise = { std = 1 }\nnoise_scale = \"sigma\"", "-2")]
    [InlineData("noise = { std = 1 }\nnoise_scale = \"1 / sigma\"", "0")]
    public async Task A_scale_that_is_not_above_zero_is_refused_by_its_line_before_any_estimate(string noise, string sigma)
    {
        var log = $"time,y,sigma\n0,1,1\n1,,\n2,1,{sigma}\n";

        (await Filter(Constant + noise, log, "--csv")).Refused("log.csv", "line 4", "sigma");
        (await Run("fit-noise", Constant + noise, Folder["log.csv"])).Refused("log.csv", "line 4", "sigma");
    }

    [Theory]
    [InlineData("sigma", "")]
    [InlineData("sigma", "-9999")]
    [InlineData("max(sigma, 0.1)", "")]
    [InlineData("if(sigma > 0, sigma, 1)", "")]
    public async Task A_measurement_with_no_accuracy_is_left_out_with_a_warning(string deviation, string sigma)
    {
        var scenario = Constant + $"noise = {{ std = '{deviation}' }}";
        var expected = await Filter(scenario, "time,y,sigma\n0,1,1\n1,,\n2,3,2\n", "--csv");

        var read = await Filter(scenario, $"time,y,sigma\n0,1,1\n1,7,{sigma}\n2,3,2\n", "--csv", "--set", "log.missing=[-9999]");

        Assert.Equal(expected.Output, read.Succeeded().Output);
        Assert.Contains("'sigma', has no value: line 3", read.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_component_that_has_its_accuracy_is_still_used()
    {
        var scenario = Constant.Replace("y = \"x\"", "y = 'x', w = 'x'", StringComparison.Ordinal) + "noise = { std = [1, 'sigma'] }";
        var expected = await Filter(scenario, "time,y,w,sigma\n0,1,2,1\n1,5,,1\n", "--csv", "--smooth");

        var read = await Filter(scenario, "time,y,w,sigma\n0,1,2,1\n1,5,9,\n", "--csv", "--smooth");

        Assert.Equal(expected.Succeeded().Output, read.Succeeded().Output);
    }

    [Fact]
    public async Task A_scale_that_reads_the_state_is_refused_at_the_row_where_it_fails() =>
        (await Filter(Constant + "noise = { std = \"1 + x\" }", "time,y,sigma\n0,-5,1\n1,1,1\n")).Refused("log.csv", "line 3", "scale");

    [Theory]
    [InlineData("noise = { distribution = \"laplace\", scale = \"sigma\" }", "noise_scale")]
    [InlineData("noise = { std = 1, mean = \"sigma\" }", "belongs in its measure")]
    [InlineData("noise = { std = 1 }\nnoise_scale = 0", "above zero")]
    [InlineData("noise = { std = 1 }\nnoise_scale = [1, 2]", "needs 1")]
    [InlineData("noise = { std = 1 }\ncorrelation_time = -1", "above zero")]
    public async Task A_noise_that_cannot_change_so_is_refused(string noise, string message) =>
        (await Filter(Constant + noise, "time,y,sigma\n0,1,1\n")).Refused("scenario.toml, line", message);

    [Fact]
    public async Task A_source_that_repeats_soon_counts_as_a_share_of_a_measurement()
    {
        var scenario = Constant + "noise = { std = 1 }\ncorrelation_time = 2\nsource = \"sat\"";

        var rows = (await Filter(scenario, "time,y,sigma,sat\n0,1,1,G1\n1,1,1,G2\n3,1,1,G1\n", "--csv", "--filters", Exact)).Csv;

        Assert.All(rows.Where(row => row["time"] == "3"), row => Assert.Equal(1 / (2 + Math.Tanh(0.75)), Number(row["var_x"]), 1e-6));
    }
}
