using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Logs;

public sealed class FitNoiseTests : FilterFixture
{
    private const string State = """
        [state]
        names = ["x", "v"]
        mean = [0, 0]
        variance = [1, 1]
        """;

    private const string Measure = "measure = { y = \"x\", \"y rate\" = \"v\" }\nangles = [\"y\"]\n";
    private const string Radar = State + "\n[sensors.\"radar 1\"]\n" + Measure + "noise = { std = [1, 2] }";

    [Fact]
    public async Task The_output_is_a_noise_that_a_scenario_accepts_even_on_the_bound_of_kurtosis()
    {
        // Angle errors are 0.7 three times in a hundred and otherwise 0, either side of the wrap. The rate is never measured.
        var rows = Enumerable.Range(0, 100).Select(i => FormattableString.Invariant($"{i},{(i < 3 ? 3.7 - Math.Tau : 3)},,3\n"));

        var printed = (await Fit("time,y,y rate,true_x\n" + string.Concat(rows))).Succeeded().Output;

        var noise = Scenario.Parse($"{State}\n{printed}{Measure}").Sensors[0].Sensor.Noise;
        Assert.Equal(0.021, noise.Mean(0), 1e-7);
        Assert.Equal(0.49 * 0.03 * 0.97, noise.Covariance(0, 0), 1e-7);
        Assert.Equal(4, noise.Covariance(1, 1));
        Assert.All(
            ["'true_v'", "at most 100.0%", "correlated in time", "rough"],
            phrase => Assert.Contains(phrase, printed, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Symmetry_outliers_and_correlated_components_are_put_in_words()
    {
        var random = new Random(1);
        var rows = Enumerable.Range(0, 1000).Select(i => (Time: i, Error: random.NextDouble() - 0.5))
            .Select(row => FormattableString.Invariant($"{row.Time},{row.Error},{row.Error + (row.Time == 500 ? 9 : 0)},0,0\n"));

        var printed = (await Fit("time,y,y rate,true_x,true_v\n" + string.Concat(rows))).Output;

        Assert.All(
            ["is symmetric", "rest on a few outliers", "y and y rate are correlated"],
            phrase => Assert.Contains(phrase, printed, StringComparison.Ordinal));
        Assert.DoesNotContain("correlated in time", printed, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Perfect_measurements_have_no_variance()
    {
        var printed = (await Fit("time,y,y rate,true_x,true_v\n"
            + string.Concat(Enumerable.Range(0, 20).Select(i => $"{i},1,{i + 2},1,{i}\n")))).Output;

        var noise = Scenario.Parse($"{State}\n{printed}{Measure}").Sensors[0].Sensor.Noise;
        Assert.Equal((2, 0), (noise.Mean(1), noise.Covariance(1, 1)));
    }

    [Theory]
    [InlineData("time,y,y rate\n0,1,1\n", "no column 'true_x' or 'true_v'")]
    [InlineData("time,y,y rate,true_x,true_v\n0,1,1,1,1\n1,1,1,1,1\n", "Only 2 rows")]
    public async Task A_log_without_enough_truth_is_refused(string log, string message) => (await Fit(log)).Refused(message);

    private Task<Outcome> Fit(string log) => Run("fit-noise", Radar, Folder.Write("log.csv", log));
}
