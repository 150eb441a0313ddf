using MathNet.Numerics.LinearAlgebra;
using Qkf.Data;
using Qkf.Experiments.Logs;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Commands.Tests.Logs;

public sealed class SmoothingTests : FilterFixture
{
    private const string Cart = """
        [state]
        names = ["x", "v"]
        mean = [1, -1]
        variance = [4, 2]
        [dynamics]
        derivative = ["v", "u"]
        noise_density = [0, 0.3]
        [sensors.s]
        measure = { y = "x" }
        noise = { variance = 0.5 }
        [log]
        inputs = ["u"]
        """;

    // Uneven steps, a repeated time, a row with no measurement, and an input that changes.
    private static readonly (double Time, double? Y, double U)[] Rows =
        [(0, 1.2, 0.5), (0.3, 0.4, -1), (2.5, -3, 2), (2.5, -2.5, 1), (2.6, null, -2), (7, -20, 0), (7.01, -21, 3)];

    private static string Log =>
        "time,y,u\n" + string.Concat(Rows.Select(row => FormattableString.Invariant($"{row.Time},{row.Y},{row.U}\n")));

    [Fact]
    public async Task The_smoother_equals_conditioning_the_whole_path_on_all_measurements_at_once()
    {
        var (mean, covariance) = PathGivenAllMeasurements();

        var smoothed = (await Filter(Cart, Log, "--smooth", "--csv", "--filters", Exact)).Csv;

        Assert.Equal(6 * Rows.Length, smoothed.Count);
        foreach (var (index, row) in smoothed.Index())
        {
            var x = 2 * (index / 6);
            double[] expected = [mean[x], mean[x + 1], covariance[x, x], covariance[x + 1, x + 1], covariance[x, x + 1]];
            Assert.Equal(
                expected,
                ((string[])["x", "v", "var_x", "var_v", "cov_x_v"]).Select(name => Number(row[name])),
                (a, b) => Math.Abs(a - b) < 1e-9);
        }
    }

    [Fact]
    public async Task Large_ensembles_smooth_to_nearly_the_same_path()
    {
        var (mean, covariance) = PathGivenAllMeasurements();

        var smoothed = (await Filter(Cart + "\n[filters.enkf]\nmembers = 20000", Log, "--smooth", "--csv")).Csv;

        Assert.All(smoothed, (row, k) => Assert.Equal(mean[2 * k], Number(row["x"]), 0.1 * Math.Sqrt(covariance[2 * k, 2 * k])));
    }

    [Fact]
    public void A_log_too_long_to_smooth_is_refused_before_the_work()
    {
        var scenario = Scenario.Parse(Cart);
        using var log = MeasurementLog.Open(Folder.Write("log.csv", Log), scenario);

        new LogRun(scenario, log, Smooth: false, Seed: 1).RequireMemory(2000);
        var refusal = Assert.Throws<InputException>(() => new LogRun(scenario, log, Smooth: true, Seed: 1).RequireMemory(2000));
        Assert.Contains("the log has 7", refusal.Message, StringComparison.Ordinal);
    }

    /// <summary>Two sensors share each row, and one has a noise that changes. The start's fit is a regression on two functions.</summary>
    [Fact]
    public async Task A_mode_that_decays_with_no_noise_is_smoothed_to_its_regression()
    {
        const string Lag = """
            [state]
            names = ["x", "b"]
            mean = [0, 0]
            variance = [4, 4]
            [dynamics]
            derivative = ["3*(b - x)", "0"]
            [sensors.s]
            measure = { y = "x" }
            noise = { std = 0.1 }
            [sensors.other]
            measure = { z = "x" }
            noise = { std = "0.1*(1 + t)" }
            """;
        var design = Matrix<double>.Build.Dense(400, 2, (k, i) => double.Hypot(10, 10.0 / (1 + k)) * Math.Abs(i - Math.Exp(-3 * k)));
        var expected = (design.TransposeThisAndMultiply(design) + (Matrix<double>.Build.DenseIdentity(2) / 4)).Inverse();
        var log = "time,y,z\n" + string.Concat(Enumerable.Range(0, 400).Select(k => $"{k},1,1\n"));

        var outcome = await Filter(Lag, log, "--smooth", "--csv", "--filters", Exact);

        Assert.All(outcome.Csv.Take(6), first => Assert.Equal(expected[0, 0], Number(first["var_x"]), 1e-11));
        Assert.DoesNotContain("warning", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Digits_that_the_filter_rounded_away_are_warned_of()
    {
        const string Growing = """
            [state]
            names = ["a", "b"]
            mean = [0, 0]
            variance = [4, 4]
            [dynamics]
            derivative = ["0.15*a + 0.25*b", "0.25*a + 0.15*b"]
            noise_density = [0.01, 0.01]
            [sensors.s]
            measure = { y = "a - b" }
            noise = { std = 0.1 }
            """;
        var log = "time,y\n" + string.Concat(Enumerable.Range(0, 60).Select(k => $"{k},0\n"));

        var outcome = await Filter(Growing, log, "--smooth", "--json", "--filters", "ekf");

        Assert.NotNull(outcome.Json["filters"]!["ekf"]!["lost_digits_at"]);
        Assert.Contains("The smoothed estimates of ekf may be wrong up to time", outcome.Error, StringComparison.Ordinal);
    }

    /// <summary>The joint Gaussian of the states at all rows, from the closed form of each step, conditioned with no recursion.</summary>
    private static (Vector<double> Mean, Matrix<double> Covariance) PathGivenAllMeasurements()
    {
        var (matrices, size) = (Matrix<double>.Build, 2 * Rows.Length);
        var (mean, joint) = (Vector<double>.Build.Dense(size), matrices.Dense(size, size));
        (mean[0], mean[1], joint[0, 0], joint[1, 1]) = (1, -1, 4, 2);
        for (var (k, x) = (1, 2); k < Rows.Length; k++, x += 2)
        {
            var (dt, u) = (Rows[k].Time - Rows[k - 1].Time, Rows[k - 1].U);
            var extend = matrices.DenseIdentity(size);
            (extend[x, x - 2], extend[x, x - 1], extend[x + 1, x - 1]) = (1, dt, 1);
            (mean, joint) = (extend * mean, extend * joint * extend.Transpose());
            (mean[x], mean[x + 1]) = (mean[x] + (u * dt * dt / 2), mean[x + 1] + (u * dt));
            var noise = 0.3 * matrices.DenseOfArray(new[,] { { dt * dt * dt / 3, dt * dt / 2 }, { dt * dt / 2, dt } });
            joint.SetSubMatrix(x, x, joint.SubMatrix(x, 2, x, 2) + noise);
        }

        var measured = Rows.Index().Where(row => row.Item.Y is not null).ToArray();
        var h = matrices.Dense(measured.Length, size, (i, j) => j == 2 * measured[i].Index ? 1 : 0);
        var gain = joint * h.Transpose() * ((h * joint * h.Transpose()) + (0.5 * matrices.DenseIdentity(measured.Length))).Inverse();
        var y = Vector<double>.Build.DenseOfEnumerable(measured.Select(row => row.Item.Y!.Value));
        return (mean + (gain * (y - (h * mean))), joint - (gain * h * joint));
    }
}
