using MathNet.Numerics.LinearAlgebra;
using Qkf.Data;
using Qkf.Filters;

namespace Qkf.Scenarios.Tests;

/// <summary>Scenarios that code builds.</summary>
public sealed class BuildingTests
{
    private static readonly Sensor Gauge = new(Model.Linear(Matrix<double>.Build.DenseIdentity(1)), Noise.Gaussian(1)) { Name = "gauge" };
    private static readonly Scenario Level = Scenario.Create(["x"], Estimate.FromVariances([3], [2]), Dynamics.Constant(1), Gauge, ["z"]);

    private static TheoryData<Func<Scenario>, string> Mistakes => new()
    {
        { () => Scenario.Create(["x", "y"], Level.Prior, Level.Dynamics, Gauge, ["z"]), "2 names of states" },
        { () => Scenario.Create(["t"], Level.Prior, Level.Dynamics, Gauge, ["z"]), "already has a meaning" },
        { () => Scenario.Create(["x"], Estimate.FromDistribution(Noise.Exponential(1)), Level.Dynamics, Gauge, ["z"]), "WithPrior" },
        { () => Level.WithDynamics(_ => Dynamics.Constant(2)), "They move 2 states" },
        { () => Level.WithDynamics(constants => Dynamics.Constant((int)constants["n"])), "threw KeyNotFoundException" },
        { () => Level.WithDynamics(_ => null!), "returned null" },
        { () => Level.WithSensor("two", _ => Gauge, ["a", "b"]), "measures 1 components" },
        { () => Level.WithSensor("two", _ => Gauge, ["a", "a"]), "listed twice" },
        { () => Level.WithTrueNoise("gage", _ => Noise.Gaussian(1)), "Did you mean \"gauge\"?" },
        { () => Level.WithGroup("all", ["y"]), "no state named \"y\"" },
        { () => Level.WithSimulation(0, 10), "simulation.dt" },
        { () => Level.WithFilter("a", _ => Update.Linear(Gauge)).WithFilter("A", _ => Update.Linear(Gauge)), "already a filter" },
        { () => Level.WithFilter("a", _ => Update.Linear(Gauge with { Name = "other" })), "sensors are gauge" },
        { () => Level.Set("sensors.gauge.noise.std=2"), "Replace it whole" },
        { () => Level.Set("filters.ekf.constants.q=2"), "no \"q\" in [constants]" },
        { () => Level.Set("filters.qekf.baseline=efk"), "\"efk\" is not known" },
    };

    [Fact]
    public void Each_mistake_is_refused_where_it_is_made()
    {
        foreach (var row in Mistakes)
            Assert.Contains((string)row[1], Assert.Throws<InputException>((Func<Scenario>)row[0]).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_change_leaves_the_original_as_it_was()
    {
        var before = Level.ToString();

        var changed = Level.Set("state.mean[0]=5", "sensors.gauge.noise={ variance = 9 }").WithFilters("ukf");

        Assert.Equal((5, 9), (changed.Model.Prior.Mean[0], changed.Model.Sensors[0].Noise.Covariance(0, 0)));
        Assert.Equal(before, Level.Set().ToString());
        Assert.Equal(Level, Level.Set());
        Assert.NotEqual(Level, changed);
    }

    [Fact]
    public void A_prior_may_be_any_distribution()
    {
        var scenario = Level.WithPrior(_ => Noise.Exponential(2)).WithSimulation(1, 1);

        var truths = Enumerable.Range(0, 2000).Select(run => new Simulator(scenario, 1, (ulong)run).Truth[0]).ToList();

        Assert.Equal((2, 4), (scenario.Prior.Mean[0], scenario.Prior.Variance(0)));
        Assert.True(truths.Min() > 0);
        Assert.Equal(2, truths.Average(), 0.15);
    }

    [Fact]
    public void A_filters_own_constants_change_its_prior_dynamics_and_sensors_and_nothing_else()
    {
        var scenario = Scenario.Parse("""
            constants = { s = 1, q = "2*s" }
            state = { names = ["x"], mean = 0, variance = "s" }
            dynamics = { noise_density = "q" }
            sensors.gauge = { measure = { z = "x" }, noise = { variance = "3*s" } }
            filters = { ekf = {}, wide = { kind = "ekf", constants = { s = 10 } }, qekf = { constants = { s = "10*s" } } }
            """);

        var variances = scenario.Filters.Select(filter => filter.Pipeline.Apply(filter.Start(scenario.Prior), new(1, 0.0)).Variance(0));

        // The predicted variance is s + 2 s, and the measurement's is 3 s.
        Assert.Equal([1.5, 15, 15], variances, (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(1, scenario.Prior.Variance(0));
        Assert.Equal([null, null, "wide"], scenario.Filters.Select(filter => filter.Baseline));
    }

    [Fact]
    public void A_pipeline_with_an_ensemble_gets_members_that_differ_by_run()
    {
        var filter = Level.WithFilter("mine", model => Update.Linear(model.Sensors[0], Moments.Ensemble)).Filters[^1];

        Assert.NotEqual(Variance(run: 0), Variance(run: 1));
        Assert.Equal(Variance(run: 0), Variance(run: 0));
        Assert.Contains("has 0", Assert.Throws<InputException>(filter.RequireSmoothable).Message, StringComparison.Ordinal);

        double Variance(ulong run) => filter.Pipeline.Apply(filter.Start(Level.Prior, 1, run), new(0, 1.0)).Variance(0);
    }
}
