using System.Globalization;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Campaigns;

/// <summary>DuckDB reads the tables, and works out their statistics again from the traces.</summary>
[Collection(AssemblyOptions.Computing)]
public sealed class TableTests : IDisposable
{
    private const string Walk = """
        [state]
        names = ["x", "y"]
        mean = [1, 2]
        variance = [1, 1]
        groups = { position = ["x", "y"] }

        [dynamics]
        next = ["x", "y"]
        noise_variance = [1, 1]

        [sensors.a]
        measure = { u = "x" }
        noise = { std = 1 }

        [sensors.b]
        measure = { v = "y" }
        noise = { std = 1 }

        [simulation]
        dt = 0.5
        steps = 12
        """;

    private readonly TempFolder folder = new();

    private string Steps => $"'{folder["out/steps.parquet"]}'";

    private string Runs => $"'{folder["out/runs.parquet"]}'";

    private string Traces => $"'{folder["out/traces.parquet"]}'";

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Steps_runs_and_the_summary_follow_from_the_traces()
    {
        var summary = (await RunAsync(
            "--runs", "900", "--keep-runs", "900", "--set", "filters.qekf.gate=9",
            "--set", "sensors.a.noise={ values = [1, -3, -9], weights = [15, 2, 1] }",
            "--set", "sensors.b.true_noise={ mean = 0.5, std = 1 }")).Json;
        var errors = $"(select *, x - true_x as ex, y - true_y as ey from {Traces})";

        AssertSame(
            $"""
            select filter, step, any_value(time), count(*), avg(ey), sqrt(avg(ey ^ 2)), sqrt(avg(var_y)), stddev_pop(ey),
                sqrt(avg(ex) ^ 2 + avg(ey) ^ 2), sqrt(avg(ex ^ 2 + ey ^ 2)), sqrt(avg(var_x + var_y)),
                sqrt(var_pop(ex) + var_pop(ey)), avg(ex ^ 2 / var_x + ey ^ 2 / var_y), avg(nis)
            from {errors} group by all order by 1, 2
            """,
            $"""
            select filter, step, time, runs, bias_y, rmse_y, estimated_sigma_y, effective_sigma_y, bias_position,
                rmse_position, estimated_sigma_position, effective_sigma_position, nees, nis from {Steps}
            """);
        AssertSame(
            $"""
            select filter, run, sqrt(avg(ex ^ 2)), sqrt(avg(ex ^ 2 + ey ^ 2)), avg(nees), arg_max(nees, step), avg(nis)
            from {errors} group by all order by 2, 1
            """,
            $"select filter, run, rmse_x, rmse_position, nees, last_nees, nis from {Runs}");

        var qekf = summary["filters"]!["qekf"]!;
        double Rmse(string filter) => DuckDb.Number($"select sqrt(avg(ex ^ 2 + ey ^ 2)) from {errors} where filter = '{filter}'");
        Assert.Equal(Rmse("qekf"), (double)qekf["rmse"]!["position"]!, 1e-12);
        Assert.Equal(1 - (Rmse("qekf") / Rmse("ekf")), (double)qekf["gain"]!["position"]!["value"]!, 1e-12);
        foreach (var count in new[] { "gated", "fallbacks" })
        {
            foreach (var table in new[] { Steps, Runs })
                Assert.Equal((double)qekf[count]!, DuckDb.Number($"select sum({count})::double from {table} where filter = 'qekf'"));
        }

        Assert.True(
            (int)qekf["gated"]! >= DuckDb.Number($"select count(*) from {Traces} where status = 'gated'") && (int)qekf["gated"]! > 0);
    }

    [Theory]
    [InlineData(5, 3.247, 20.483)]
    [InlineData(1000, 1877.946, 2125.842)]
    public async Task Bounds_are_chi_square_quantiles_and_the_sigma_is_the_Kalman_filters(int runs, double low, double high)
    {
        (await RunAsync("--runs", $"{runs}")).Succeeded();
        foreach (var statistic in new[] { "nees", "nis" })
        {
            Assert.Equal(low, runs * DuckDb.Number($"select avg({statistic}_low) from {Steps}"), 1e-5 * high + 5e-4);
            Assert.Equal(high, runs * DuckDb.Number($"select avg({statistic}_high) from {Steps}"), 1e-5 * high + 5e-4);
        }

        // With Q = R = 1 the variance settles at the golden ratio less one.
        Assert.Equal(
            (Math.Sqrt(5) - 1) / 2, DuckDb.Number($"select estimated_sigma_x ^ 2 from {Steps} where filter = 'ekf' and step = 12"), 1e-9);
    }

    [Fact]
    public async Task Every_table_says_how_it_was_made_and_that_is_enough_to_make_it_again()
    {
        (await RunAsync("--runs", "20", "--seed", "42", "--set", "simulation.steps=3")).Succeeded();
        var metadata = Directory.GetFiles(folder["out"], "*.parquet").Select(DuckDb.Metadata).ToList();
        Assert.Equal(3, metadata.Count);
        Assert.All(
            metadata,
            pairs => Assert.Equal(("1", "42", Jobs.Versions.Program), (pairs["qkf.format"], pairs["qkf.seed"], pairs["qkf.version"])));

        var again = folder.Write("again.toml", metadata[0]["qkf.scenario"]);
        (await Tool.RunAsync("run", again, "--runs", "20", "--seed", "42", "--out", folder["again"])).Succeeded();
        Assert.Equal(Reference.Hashes(folder["out"]), Reference.Hashes(folder["again"]));
    }

    [Fact]
    public async Task A_run_that_overflows_is_lost_and_counts_for_as_long_as_it_was_finite()
    {
        // A truth that starts above about 1.1 is squared to infinity; the others shrink.
        var outcome = await RunAsync("--runs", "300", "--set", "dynamics.next=['x^2', 'y']", "--set", "dynamics.noise_variance=[0, 1]");
        var failed = DuckDb.Number($"select count(*) from {Runs} where filter = 'ekf' and failed");
        Assert.InRange(failed, 60, 240);
        Assert.Equal(failed, (double)outcome.Json["filters"]!["ekf"]!["failed"]!);
        Assert.Equal(
            0, DuckDb.Number($"select count(*) from {Runs} where failed and (not lost or last_nees is not null or rmse_x is null)"));
        Assert.Equal(300, DuckDb.Number($"select runs from {Steps} where filter = 'ekf' and step = 1"));
        Assert.Equal(300 - failed, DuckDb.Number($"select runs from {Steps} where filter = 'ekf' and step = 12"));
        Assert.Equal(0, DuckDb.Number($"select count(*) from {Steps} where rmse_x is null or not isfinite(rmse_x + nees)"));
        Assert.Contains("the simulated truth stopped being finite", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_sweep_shares_its_random_numbers_and_each_value_equals_its_own_campaign()
    {
        var sweep = (await RunAsync("--runs", "50", "--sweep", "sensors.a.noise.std=1,3")).Json["sweep"]!;
        var single = await Tool.RunAsync(
            "run", folder["walk.toml"], "--runs", "50", "--set", "sensors.a.noise.std=3", "--json", "--out", folder["single"]);

        Assert.Equal(("sensors.a.noise.std", 3), ((string?)sweep["key"], (int)sweep["campaigns"]![1]!["value"]!));
        Assert.Equal(
            (double)single.Json["filters"]!["ekf"]!["rmse"]!["x"]!,
            (double)sweep["campaigns"]![1]!["filters"]!["ekf"]!["rmse"]!["x"]!,
            1e-12);
        foreach (var table in new[] { "steps", "runs", "traces" })
        {
            AssertSame(
                $"select * from '{folder[$"single/{table}.parquet"]}'",
                $"select * exclude (sweep) from '{folder[$"out/{table}.parquet"]}' where sweep = 3");
        }

        AssertSame(
            $"select true_x, measured_v, 3 * (measured_u - true_x) from {Traces} where sweep = 1",
            $"select true_x, measured_v, measured_u - true_x from {Traces} where sweep = 3");
    }

    [Fact]
    public async Task A_replay_prints_the_traces_exactly_and_reaches_runs_that_were_not_kept()
    {
        (await RunAsync("--runs", "30", "--keep-runs", "5", "--filters", "qukf,qenkf", "--sweep", "state.mean=[1, 2],[0, 0]")).Succeeded();

        var csv = folder.Write("replay.csv", (await Tool.RunAsync("replay", folder["out"], "--run", "4", "--csv")).Succeeded().Output);
        Assert.Equal(DuckDb.Query($"select * from {Traces} where run = 4"), DuckDb.Query($"select * from '{csv}'"));

        var replayed =
            (await Tool.RunAsync("replay", folder["out"], "--run", "29", "--value", "[0, 0]", "--filters", "qenkf", "--json")).Json;
        Assert.Equal(
            DuckDb.Number($"select rmse_position from {Runs} where run = 29 and sweep = '[0, 0]' and filter = 'qenkf'"),
            (double)replayed["sweep"]!["campaigns"]![0]!["filters"]!["qenkf"]!["rmse"]!["position"]!);

        (await Tool.RunAsync("replay", folder["out"], "--run", "30")).Refused("runs 0 to 29");
        (await Tool.RunAsync("replay", folder["out"], "--run", "0", "--filters", "ekf")).Refused("qukf, qenkf");
        (await Tool.RunAsync("replay", folder["out"], "--run", "0", "--value", "7")).Refused("[1, 2], [0, 0]");
    }

    [Fact]
    public async Task Other_work_replaces_results_only_by_force()
    {
        var first = await RunAsync("--runs", "5");
        var hashes = Reference.Hashes(folder["out"]);
        Assert.Equal(first.Output, (await RunAsync("--runs", "5")).Output);
        (await RunAsync("--runs", "6")).Refused("different work", "--force");
        Assert.Equal(hashes, Reference.Hashes(folder["out"]));
        Assert.Equal(6, (int)(await RunAsync("--runs", "6", "--force", "--keep-runs", "0")).Json["runs"]!);
        Assert.Equal(0, DuckDb.Number($"select count(*) from {Traces}"));
    }

    [Theory]
    [InlineData("--runs 0", "--runs")]
    [InlineData("--runs 1e7 --keep-runs 1e7", "--keep-runs")]
    [InlineData("--set simulation.steps=1000000", "simulation.steps")]
    [InlineData("--sweep simulation.step=1,2", "--sweep simulation.step=1")]
    [InlineData("--sweep simulation.dt=1,-1", "--sweep simulation.dt=-1")]
    [InlineData("--sweep state.groups={a=['x']},{b=['x']}", "the same states")]
    public async Task A_campaign_past_the_limits_is_refused_before_anything_is_written(string options, string phrase)
    {
        (await RunAsync(options.Split(' '))).Refused(phrase);
        Assert.False(Directory.Exists(folder["out"]));
    }

    private static void AssertSame(string expectedQuery, string actualQuery)
    {
        List<object?[]> expected = DuckDb.Query(expectedQuery), actual = DuckDb.Query(actualQuery);
        Assert.NotEmpty(expected);
        Assert.Equal(expected.Count, actual.Count);
        foreach (var (wanted, found) in expected.SelectMany(row => row).Zip(actual.SelectMany(row => row)))
        {
            if (wanted is double number)
                Assert.Equal(number, Convert.ToDouble(found, CultureInfo.InvariantCulture), 1e-10 * Math.Max(1, Math.Abs(number)));
            else
                Assert.Equal(wanted, found);
        }
    }

    private Task<Outcome> RunAsync(params string[] options) =>
        Tool.RunAsync(["run", folder.Write("walk.toml", Walk), "--json", "--out", folder["out"], .. options]);
}
