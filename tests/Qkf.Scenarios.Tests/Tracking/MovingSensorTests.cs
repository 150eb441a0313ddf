using Qkf.Data;
using Qkf.Scenarios.Tracking;

namespace Qkf.Scenarios.Tests.Tracking;

public class MovingSensorTests
{
    private const string Flying = """
        state = { names = ["x", "y"], mean = [10000, 0], std = [20000, 10000], groups.position = ["x", "y"] }
        log.inputs = ["east"]
        simulation = { dt = 10, steps = 21, inputs.east = "100*t" }

        [sensors.radar]
        measure = { range = "hypot(x - EAST, y)", bearing = "atan2(y, x - EAST)" }
        angles = ["bearing"]
        noise.std = [10, 0.002]

        [tracking]
        region.range = [0, 4000]
        simulation = { targets = 400, birth_rate = 0, survival_probability = 1, clutter_rate = 0, detection_probability = 1 }
        """;

    // The radar starts and ends about as far from the prior's mean, where targets are a tenth denser.
    [Theory]
    [InlineData("100*t")]
    [InlineData("east")]
    public void Targets_come_into_the_view_of_a_radar_that_flies(string east)
    {
        var frames = Simulate(east);

        Assert.Equal(400, frames[0].Truth!.Length);
        Assert.All(frames, frame =>
        {
            var scan = frame.Scans[0];
            var expected = 400 * Density(100 * scan.Time) / Density(1000);
            Assert.Equal(expected, frame.Truth!.Length, 4 * Math.Sqrt(2 * expected));
            Assert.Equal(frame.Truth!.Length, scan.Count);
            Assert.All(frame.Truth!, each => Assert.InRange(double.Hypot(each.Position[0] - (100 * scan.Time), each.Position[1]), 0, 4000));
        });
        Assert.Empty(frames[0].Truth!.Select(target => target.Name).Intersect(frames[^1].Truth!.Select(target => target.Name)));

        static double Density(double x) => Math.Exp(-Math.Pow((x - 10000) / 20000, 2) / 2);
    }

    [Fact]
    public void A_radar_that_comes_back_finds_the_same_targets()
    {
        var frames = Simulate("2000*min(t/10 - 1, 21 - t/10)");

        Assert.Equal(frames[0].Truth!.Select(target => target.Name).Order(), frames[^1].Truth!.Select(target => target.Name).Order());
    }

    [Fact]
    public void An_input_that_holds_still_gives_the_scene_of_a_fixed_radar()
    {
        string[] moving = ["dynamics.noise_density=1e4", "simulation.inputs.east=0"];

        Assert.Equal(Positions(Simulate("0", moving)), Positions(Simulate("east", moving)));

        static IEnumerable<double> Positions(List<Frame> frames) => frames.SelectMany(frame => frame.Truth!).Select(x => x.Position[0]);
    }

    [Fact]
    public void A_prior_too_wide_to_fill_is_refused() =>
        Assert.Contains("Narrow [state] to its route", Assert.Throws<InputException>(() => Simulate("east", "state.std=2.5e5")).Message);

    private static List<Frame> Simulate(string east, params string[] overrides) =>
        [.. SceneSimulator.Frames(TrackingSection.Read(Scenario.Parse(Flying.Replace("EAST", $"({east})"), overrides: overrides)), 1, 0)];
}
