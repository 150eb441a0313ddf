using MathNet.Numerics.LinearAlgebra;

namespace Qkf.Commands.Tests.Logs;

/// <summary>With a correlation time, the likelihood is held to that of the whole log as one Gaussian vector.</summary>
public sealed class TuneCorrelatedTests : FittingFixture
{
    private const string Walk = """
        [constants]
        q = 1
        r = 3
        tau = 5
        [state]
        names = ["x"]
        mean = [0]
        variance = [4]
        [dynamics]
        derivative = ["0"]
        noise_density = ["q"]
        [sensors.s]
        measure = { y = "x" }
        noise = { variance = "r" }
        correlation_time = "tau"
        """;

    private const string Network = """
        [constants]
        q = 1
        r = 3
        tau = 1
        [state]
        names = ["x"]
        mean = [0]
        variance = [4]
        [dynamics]
        derivative = ["0"]
        noise_density = ["q"]
        [sensors.pair]
        measure = { a = "x", b = "-2 * x" }
        noise = { covariance = [["r", "r / 2"], ["r / 2", "2 * r"]], mean = [1, 0] }
        noise_scale = "k"
        correlation_time = "tau"
        source = "id"
        [sensors.white]
        measure = { c = "x" }
        noise = { variance = 0.5 }
        [log]
        inputs = ["k"]
        """;

    [Fact]
    public async Task A_random_walk_is_told_from_errors_that_persist()
    {
        var fit = (await Tune(Walk, WalkLog(5000), "q,r")).Json;

        AssertFound(0.01, fit, "q", 0.004);
        AssertFound(1, fit, "r", 0.04);
        Assert.True((bool)fit["errors_as_states"]!);
    }

    /// <summary>Sources come and go, at uneven times, with components missing or in rows of their own, beside a white sensor.</summary>
    [Fact]
    public async Task The_result_is_the_peak_of_the_exact_likelihood_and_its_errors_come_from_that_curvature()
    {
        var (cells, time) = (new List<Cell>(), 0.0);
        for (var step = 0; step < 70; step++)
        {
            var (source, scale) = ((step / 25) + Random.Next(3), 0.5 + Random.NextDouble());
            cells.AddRange(Enumerable.Range(0, 3).Where(i => step == 0 || Random.Next(4) > 0)
                .Select(i => new Cell(time, source, scale, i)));
            time += 0.2 + Random.NextDouble();
        }

        var errors = Covariance(cells, [0.1, 1, 4]).Cholesky().Factor * Vector<double>.Build.Dense(cells.Count, _ => Gaussian());
        var rows = cells.Select((cell, i) =>
        {
            double[] row = [cell.Time, cell.Source, cell.Scale, double.NaN, double.NaN, double.NaN];
            row[3 + cell.Component] = errors[i] + (cell.Component == 0 ? cell.Scale : 0);
            return row;
        });
        var joined = rows.GroupBy(row => row[0]).SelectMany((same, step) =>
            step % 2 == 0 ? [.. same] : new[] { same.Aggregate((first, second) => [.. first.Zip(second, double.MaxNumber)]) });

        var outcome = await Tune(Network, Csv("time,id,k,a,b,c", joined), "q,r,tau");

        string[] names = ["q", "r", "tau"];
        var peak = Vector<double>.Build.Dense(3, i => Value(outcome.Json, names[i]));
        var steps = Matrix<double>.Build.DenseOfDiagonalVector(peak * 1e-3);
        double Slope(Vector<double> at, int i) => (Exact(at + steps.Row(i)) - Exact(at - steps.Row(i))) / (2 * steps[i, i]);
        var spread = Matrix<double>.Build
            .Dense(3, 3, (i, j) => (Slope(peak - steps.Row(j), i) - Slope(peak + steps.Row(j), i)) / (2 * steps[j, j])).Inverse();
        Assert.Equal(Exact(peak), (double)outcome.Json["log_likelihood"]!, 1e-8);
        Assert.All(names.Index(), each =>
        {
            var std = Math.Sqrt(spread[each.Index, each.Index]);
            Assert.Equal(0, Slope(peak, each.Index) * std, 0.02);
            Assert.Equal(std, Std(outcome.Json, each.Item), 0.02 * std);
        });
        Assert.DoesNotContain("warning", outcome.Error, StringComparison.Ordinal);

        double Exact(Vector<double> constants)
        {
            var factors = Covariance(cells, [.. constants]).Cholesky();
            return -0.5 * (factors.DeterminantLn + (errors * factors.Solve(errors)) + (cells.Count * Math.Log(Math.Tau)));
        }
    }

    /// <summary>A wide prior changes the likelihood by its width alone, if no digits are lost to it.</summary>
    [Fact]
    public async Task A_diffuse_prior_costs_no_digits()
    {
        var log = WalkLog(200);

        var wide = (await Tune(Walk, log, "r", "--set", "state.variance=1e8")).Json;
        var diffuse = (await Tune(Walk, log, "r", "--set", "state.variance=1e18")).Json;

        Assert.Equal((double)wide["log_likelihood"]! - (0.5 * Math.Log(1e10)), (double)diffuse["log_likelihood"]!, 1e-5);
    }

    [Fact]
    public async Task With_a_vanishing_correlation_time_it_is_the_EKF_in_all_that_a_row_may_hold()
    {
        const string Scenario = """
            [constants]
            r = 1
            [state]
            names = ["h", "v"]
            mean = [3, 1]
            std = [0.3, 0.3]
            angles = ["h"]
            [dynamics]
            derivative = ["u * v", "-0.1 * sin(h)"]
            noise_density = [0.01, 0.01]
            [sensors.s]
            measure = { bearing = "h", run = "v * v * dt" }
            angles = ["bearing"]
            noise = { variance = "r", mean = 0.1 }
            [log]
            inputs = ["u"]
            """;
        double Maybe(int step, int period, double value) => step % period == 1 ? double.NaN : value;
        var log = Csv("time,u,bearing,run", Enumerable.Range(0, 40).SelectMany(step => (double[][])
        [
            [0.5 * step, Maybe(step, 3, 1 + Gaussian(0.1)), Maybe(step, 4, Math.IEEERemainder(3 + (0.5 * step), Math.Tau)), double.NaN],
            [0.5 * step, double.NaN, double.NaN, Maybe(step, 2, 0.6 + Gaussian(0.1))],
        ]));

        var white = (await Tune(Scenario, log, "r")).Json;
        var brief = (await Tune(Scenario, log, "r", "--set", "sensors.s.correlation_time=1e-3")).Json;

        Assert.Equal((double)white["log_likelihood"]!, (double)brief["log_likelihood"]!, 1e-7);
        Assert.NotEqual((bool)white["errors_as_states"]!, (bool)brief["errors_as_states"]!);
    }

    [Fact]
    public async Task Sources_that_have_gone_make_room_and_too_many_at_once_are_named()
    {
        string Log(Func<int, int> sourceOf, int rows) =>
            Csv("time,id,y", Enumerable.Range(0, rows).Select(i => new[] { 0.01 * i, sourceOf(i), Gaussian() }));
        string[] options = ["--set", "sensors.s.source=id"];

        var passing = await Tune(Walk, Log(i => i / 2, 1000), "r", options);
        var crowded = await Tune(Walk, Log(i => i % 260, 520), "r", options);

        Assert.DoesNotContain("alive at once", passing.Succeeded().Error, StringComparison.Ordinal);
        Assert.Contains("alive at once", crowded.Succeeded().Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task What_makes_the_likelihood_inexact_is_said()
    {
        var twice = Csv("time,y", Enumerable.Range(0, 60).Select(i => new[] { i / 2, 5 + Gaussian() }));

        var outcome = await Tune(
            Walk, twice, "r", "--filters", "ukf", "--set", "sensors.s.measure.y=x + 0.01 * x^2",
            "--set", "sensors.s.noise={ distribution = 'laplace', scale = 'r' }");

        Assert.All(
            ["30 measured values were left out", "as a Gaussian", "constants of ukf, but not its steps"],
            phrase => Assert.Contains(phrase, outcome.Succeeded().Error, StringComparison.Ordinal));
    }

    /// <summary>Of all that <see cref="Network"/> measures, for these values of q, r and tau.</summary>
    private static Matrix<double> Covariance(List<Cell> cells, double[] constants)
    {
        double[] slopes = [1, -2, 1];
        double[,] shape = { { 1, 0.5 }, { 0.5, 2 } };
        return Matrix<double>.Build.Dense(cells.Count, cells.Count, (i, j) =>
        {
            var (a, b) = (cells[i], cells[j]);
            var noise = a.Component == 2 || b.Component == 2 ? (i == j ? 0.5 : 0)
                : a.Source != b.Source ? 0
                : a.Scale * b.Scale * constants[1] * shape[a.Component, b.Component] * Math.Exp(-Math.Abs(a.Time - b.Time) / constants[2]);
            return noise + (slopes[a.Component] * slopes[b.Component] * (4 + (constants[0] * Math.Min(a.Time, b.Time))));
        });
    }

    private string WalkLog(int steps)
    {
        var (x, error, correlation) = (0.0, Gaussian(), Math.Exp(-1.0 / 5));
        return Csv("time,y", Enumerable.Range(0, steps).Select(step =>
            new[] { step, (x += Gaussian(0.1)) + (error = (correlation * error) + Gaussian(Math.Sqrt(1 - (correlation * correlation)))) }));
    }

    private sealed record Cell(double Time, int Source, double Scale, int Component);
}
