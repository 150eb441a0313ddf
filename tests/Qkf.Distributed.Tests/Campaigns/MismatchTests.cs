using System.Globalization;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Campaigns;

/// <summary>Campaigns whose truth differs from the filters' model.</summary>
[Collection(AssemblyOptions.Computing)]
public sealed class MismatchTests : IDisposable
{
    private const int Steps = 12;

    private const string Walk = """
        [constants]
        bias = 0
        drift = 0
        r = 1
        q = 0.2

        [state]
        names = ["x"]
        mean = [0]
        variance = 4

        [dynamics]
        derivative = ["drift"]
        noise_density = ["q"]

        [sensors.ruler]
        measure = { z = "x" }
        true_measure = { z = "x + bias" }
        noise = { variance = "r" }

        [simulation]
        dt = 1
        steps = 12

        [filters.ekf]
        [filters.stiff]
        kind = "ekf"
        constants = { q = 0.01 }
        """;

    private readonly TempFolder folder = new();

    private string Out => folder["out"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_error_of_a_linear_filter_is_that_of_the_closed_form()
    {
        (string Tables, World World)[] cases =
        [
            ("constants={bias={mean=0.5,std=1.5}}", new() { BiasMean = 0.5, BiasVariance = 2.25 }),
            ("state={mean=[6],variance=30}", new() { Mean = 6, Variance = 30 }),
            ("dynamics={derivative=[0.7],noise_density=[0.5]}", new() { Drift = 0.7, Q = 0.5 }),
            ("constants={r=9}", new() { R = 9 }),
            ("constants={r={distribution='gamma',shape=2,scale=3}}", new() { R = 6 }),
        ];
        string[] values = [.. cases.Select(each => $"{{dt=1,steps={Steps},{each.Tables}}}")];

        (await RunAsync("--runs", "3000", "--keep-runs", "0", "--sweep", $"simulation={string.Join(',', values)}")).Succeeded();

        foreach (var (value, world) in values.Zip(cases.Select(each => each.World)))
        {
            foreach (var (filter, q) in new[] { ("ekf", 0.2), ("stiff", 0.01) })
            {
                var rows = $"from '{Out}/runs.parquet' where filter = '{filter}' and sweep = $${value}$$";
                var standardError = DuckDb.Number($"select stddev(rmse_x^2) / sqrt(count(*)) {rows}");
                Assert.Equal(world.MeanSquareError(q), DuckDb.Number($"select avg(rmse_x^2) {rows}"), 4 * standardError);
                Assert.InRange(Math.Abs(world.MeanSquareError(q) - new World().MeanSquareError(q)), 8 * standardError, double.MaxValue);
            }
        }

        // Where a swept value does not disperse a constant, its column holds the one value that it has.
        Assert.Equal(9, DuckDb.Number($"select avg(r) from '{Out}/runs.parquet' where sweep = $${values[3]}$$"));
    }

    [Fact]
    public async Task The_draws_are_in_the_table_and_in_a_replay_and_are_those_that_were_simulated()
    {
        (await RunAsync("--runs", "8", "--set", "simulation.constants={ r = 0, bias = { std = 2 } }")).Succeeded();

        var bias = DuckDb.Number($"select distinct bias from '{Out}/runs.parquet' where run = 5");
        Assert.Equal(bias, DuckDb.Number($"select avg(measured_z - true_x) from '{Out}/traces.parquet' where run = 5"), 1e-12);
        Assert.Equal(bias, (double)(await Tool.RunAsync("replay", Out, "--run", "5", "--json")).Json["draws"]!["bias"]!);
        Assert.Contains($"bias = {bias.ToString(CultureInfo.InvariantCulture)}", (await Tool.RunAsync("replay", Out, "--run", "5")).Output);
    }

    [Fact]
    public async Task A_sensor_that_is_silent_skips_nothing_and_lowers_the_ideal_NIS()
    {
        var outcome = await RunAsync(
            "--runs", "200", "--filters", "ekf", "--json", "--set", "sensors.ruler.when='t > 3'",
            "--set", "sensors.other={ measure = { a = 'x', b = '2 * x' }, noise = { std = 1 }, when = 't > 9' }");

        var ekf = outcome.Json["filters"]!["ekf"]!;
        Assert.Equal((0, 15.0 / 9), ((int)ekf["skipped"]!, (double)ekf["expected_nis"]!));
        Assert.DoesNotContain("warning", outcome.Error, StringComparison.OrdinalIgnoreCase);
        Assert.Equal(3, DuckDb.Number($"select max(time) from '{Out}/traces.parquet' where status = 'predicted' and measured_z is null"));
    }

    [Fact]
    public async Task A_draw_that_makes_a_variance_negative_ends_the_campaign_with_its_run() =>
        (await RunAsync("--set", "simulation.constants.r={ mean = 1, std = 0.5 }")).Refused("draws r = -", "sensors.ruler.noise.variance");

    [SkippableFact]
    public async Task A_cluster_gives_the_bytes_of_the_embedded_silo()
    {
        string[] command = ["run", Repository.File("examples/orbit-passes.toml"), "--runs", "24", "--set", "simulation.steps=90"];
        await using var cluster = new TestCluster();
        await cluster.StartAsync();

        (await Tool.RunAsync([.. command, "--out", folder["all"]])).Succeeded();
        (await cluster.RunAsync([.. command, "--out", folder["cluster"]])).Succeeded();

        Assert.Equal(Reference.Hashes(folder["all"]), Reference.Hashes(folder["cluster"]));
    }

    private Task<Outcome> RunAsync(params string[] options) =>
        Tool.RunAsync(["run", folder.Write("walk.toml", Walk), .. options, "--out", Out]);

    /// <summary>The truth. By default it is what the scenario says.</summary>
    private sealed record World(
        double Mean = 0, double Variance = 4, double Drift = 0, double Q = 0.2, double R = 1, double BiasMean = 0, double BiasVariance = 0)
    {
        /// <summary>
        /// The gains do not depend on the data, so the error is <c>offset + share · bias + noise</c>, and each term has a recursion.
        /// </summary>
        public double MeanSquareError(double assumedQ)
        {
            var (p, offset, share, noise, sum) = (4.0, -Mean, 0.0, Variance, 0.0);
            for (var step = 0; step < Steps; step++)
            {
                var gain = (p + assumedQ) / (p + assumedQ + 1);
                var kept = 1 - gain;
                (p, offset, share) = (kept * (p + assumedQ), kept * (offset - Drift), kept * share + gain);
                noise = kept * kept * (noise + Q) + gain * gain * R;
                sum += Math.Pow(offset + share * BiasMean, 2) + share * share * BiasVariance + noise;
            }

            return sum / Steps;
        }
    }
}
