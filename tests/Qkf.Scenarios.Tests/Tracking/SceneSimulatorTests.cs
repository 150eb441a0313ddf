using MathNet.Numerics.Statistics;
using Qkf.Data;
using Qkf.Scenarios.Tracking;
using static Qkf.Scenarios.Tests.Tracking.TrackingSectionTests;

namespace Qkf.Scenarios.Tests.Tracking;

public class SceneSimulatorTests
{
    private const int Scans = 4000;

    private static readonly string[] Still = ["state.std=[2500, 2500, 0, 0]", "dynamics.noise_density=[0, 0, 0, 0]"];

    [Fact]
    public void Clutter_is_Poisson_and_even_over_the_region()
    {
        var scans = Simulate("tracking.simulation={ targets = 0, birth_rate = 0 }").ConvertAll(frame => frame.Scans[0]);

        var (mean, variance) = scans.Select(scan => (double)scan.Count).MeanVariance();
        var ranges = scans.SelectMany(scan => Enumerable.Range(0, scan.Count).Select(i => scan[i][0])).ToList();
        Assert.Equal(10, mean, 4 * Math.Sqrt(10.0 / Scans));
        Assert.Equal(10, variance, 4 * Math.Sqrt(210.0 / Scans));
        Assert.All(new[] { 0, 0.25, 0.5, 1 }, share => Assert.Equal(200 + 5800 * share, ranges.Quantile(share), 60.0));
    }

    [Fact]
    public void A_target_is_detected_with_its_probability_and_the_true_noise()
    {
        var frames = Simulate(
            [.. Still, "tracking.simulation={ targets = 1, birth_rate = 0, clutter_rate = 0, survival_probability = 1 }"]);

        var position = Assert.Single(frames[^1].Truth!).Position;
        var errors = frames.Where(frame => frame.Scans[0].Count == 1)
            .Select(frame => frame.Scans[0][0][0] - double.Hypot(position[0], position[1]))
            .ToList();
        Assert.Equal(0.9, (double)errors.Count / Scans, 4 * Math.Sqrt(0.09 / Scans));
        Assert.Equal(0, errors.Mean(), 4 * Math.Sqrt(450.0 / Scans));
        Assert.Equal(Math.Sqrt(2), errors.Skewness(), 0.4);
    }

    [Fact]
    public void Births_and_deaths_have_their_rates()
    {
        var frames = Simulate(
            [.. Still, "tracking.simulation={ targets = 0, birth_rate = 0.5, clutter_rate = 0, survival_probability = 0.8 }"]);

        var lives = frames.SelectMany(frame => frame.Truth!).CountBy(target => target.Name).Select(life => life.Value).ToList();
        Assert.Equal(0.5 * Scans, lives.Count, 4 * Math.Sqrt(0.5 * Scans));
        Assert.Equal(1 / 0.2, lives.Average(), 4 * Math.Sqrt(20.0 / lives.Count));
    }

    [Fact]
    public void Targets_switch_between_the_modes_at_their_rate()
    {
        var text = BuiltInScenarios.Text("radar") + "\n[constants]\nspeed = 0\n";
        var scenario = Scenario.Parse(text, overrides:
        [
            $"simulation.steps={Scans}", "dynamics={ derivative = ['speed', '0', '0', '0'] }", "tracking.mode_switch_probability=0.1",
            "tracking.modes=[{ speed = 0.001 }, { speed = -0.001 }]",
            "tracking.simulation={ targets = 1, birth_rate = 0, survival_probability = 1 }",
        ]);

        var xs = SceneSimulator.Frames(TrackingSection.Read(scenario), 1, 0).Select(frame => frame.Truth![0].Position[0]).ToList();

        var turns = Enumerable.Range(2, Scans - 2).Count(k => (xs[k] - xs[k - 1]) * (xs[k - 1] - xs[k - 2]) < 0);
        Assert.Equal(0.1 * Scans, turns, 4 * Math.Sqrt(0.09 * Scans));
    }

    [Fact]
    public void Targets_live_only_where_the_sensor_sees() => Assert.All(
        Simulate("simulation.steps=300", "tracking.region.range=[1000, 2000]").SelectMany(frame => frame.Truth!),
        target => Assert.InRange(double.Hypot(target.Position[0], target.Position[1]), 1000, 2000));

    [Fact]
    public void A_scene_depends_on_its_seed_and_its_run_alone()
    {
        var tracking = Radar("simulation.steps=5");
        Qkf.Tracking.Scan Last(ulong seed, ulong run) => SceneSimulator.Frames(tracking, seed, run).Last().Scans[0];

        Assert.Equal(Last(1, 2), Last(1, 2));
        Assert.Equal(3, new[] { Last(1, 2), Last(1, 3), Last(2, 2) }.Distinct().Count());
    }

    [Fact]
    public void A_prior_that_misses_the_region_is_refused() =>
        Assert.Contains("overlap", Assert.Throws<InputException>(() => Simulate("state.mean[0]=1e6")).Message);

    [Fact]
    public void Dynamics_that_give_no_number_are_refused() =>
        Assert.Contains("[dynamics]", Assert.Throws<InputException>(() => Simulate("dynamics.derivative[2]='sqrt(x)'")).Message);

    private static List<Frame> Simulate(params string[] overrides) =>
        [.. SceneSimulator.Frames(Radar([$"simulation.steps={Scans}", .. overrides]), seed: 1, run: 0)];
}
