using Qkf.Data;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking;

namespace Qkf.Scenarios.Tests.Tracking;

public class TrackingSectionTests
{
    internal static TrackingScenario Radar(params string[] overrides) => TrackingSection.Read(Scenario.Load("radar", overrides));

    [Fact]
    public void Every_key_reaches_the_tracker()
    {
        var tracking = Radar("tracking={ position = ['y', 'x'], region = { range = [0, 100], bearing = [3, 3.5] }, association = 'gnn', "
            + "detection_probability = 0.7, clutter_rate = 2, birth_rate = 3, survival_probability = 0.8, gate_probability = 0.99, "
            + "mode_switch_probability = 0.3, confirm_above = 0.6, delete_below = 0.2, period = 7, gospa = { cutoff = 9, order = 1 }, "
            + "simulation = { targets = 4, birth_rate = 0 } }");

        var expected = new TrackerSettings
        {
            Association = AssociationMethod.GlobalNearestNeighbour,
            DetectionProbability = 0.7,
            ClutterRate = 2,
            BirthRate = 3,
            SurvivalProbability = 0.8,
            GateProbability = 0.99,
            ModeSwitchProbability = 0.3,
            ConfirmAbove = 0.6,
            DeleteBelow = 0.2,
        };
        Assert.Equal(expected, tracking.Settings);
        Assert.Equal(new Population(4, 0, 0.8), tracking.Population);
        var radar = Assert.Single(tracking.Sensors);
        Assert.Equal((50, new DetectionRates(0.7, 2)), (radar.Region.Volume, radar.Simulated));
        Assert.Equal([20, 10], tracking.PositionOf([10, 20, 30, 40]));
        Assert.Equal((7, 9, 1), (radar.Period, tracking.RequireMetric().Cutoff, tracking.RequireMetric().Order));
        Assert.Equal([true, false], [radar.Region.Contains([50, -3]), radar.Region.Contains([50, -2.7])]);
    }

    [Fact]
    public void A_mode_is_the_dynamics_with_other_constants()
    {
        var tracking = TrackingSection.Read(Scenario.Load(Repository.File("examples/solent.toml"), ["tracking.modes=[{}, { q = '1/3' }]"]));

        var growth = tracking.Modes.Select(mode => mode.Filters[0].Predict.Apply(mode.Prior, new(3)).Variance(2) - mode.Prior.Variance(2));

        Assert.Equal([0.03, 1], growth, (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Theory]
    [InlineData("clutter_rate = 10", "cluter_rate = 10", "Did you mean \"clutter_rate\"")]
    [InlineData("detection_probability = 0.9", "detection_probability = 90", "is 90; it must be above 0 and at most 1")]
    [InlineData("birth_rate = 0.1", "birth_rate = 0", "or no track could start")]
    [InlineData("birth_rate = 0.1", "delete_below = 0.95", "less than confirm_above")]
    [InlineData("birth_rate = 0.1", "position = ['x', 'vx']", "does not depend")]
    [InlineData("birth_rate = 0.1", "modes = [{ q = 1 }]", "tracking.modes[0]: There is no \"q\"")]
    [InlineData("association = \"jpda\"", "association = \"mht\"", "\"mht\" is not known")]
    [InlineData("range = [200, 6000]", "range = [6000, 200]", "lower end first")]
    [InlineData("range = [200, 6000]", "bearing = [0, 1]", "range is missing")]
    [InlineData("range = [200, 6000]", "range = [0, 1], bearing = [0, 360]", "radians")]
    [InlineData("cutoff = 100", "cutoff = -1", "above zero")]
    [InlineData("targets = 20", "detection_probability = 2", "from 0 to 1")]
    public void A_mistake_is_refused_with_its_line(string right, string wrong, string cause)
    {
        var text = BuiltInScenarios.Text("radar");
        var line = text.AsSpan(0, text.IndexOf(right, StringComparison.Ordinal)).Count('\n') + 1;

        var message =
            Assert.Throws<InputException>(() => TrackingSection.Read(Scenario.Parse(text.Replace(right, wrong), "mine.toml"))).Message;

        Assert.StartsWith($"mine.toml, line {line}:", message);
        Assert.Contains(cause, message);
    }

    [Theory]
    [InlineData("sensors.radar.measure={ range = 'x + y', bearing = '2*x + 2*y' }", "does not fix a position")]
    [InlineData("sensors.second={ measure = { east = 'x' }, noise = { std = 1 } }", "east is missing")]
    [InlineData("state.groups.position=['x', 'y', 'vx']", "cannot fix a position of 3")]
    public void A_sensor_that_cannot_start_tracks_is_refused(string change, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Radar(change, "units={}")).Message);
}
