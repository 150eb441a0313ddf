using System.Text;
using Qkf.Data;
using Qkf.Filters;

namespace Qkf.Scenarios.Tests;

public class ScenarioTests
{
    public static TheoryData<string> BuiltIns => [.. BuiltInScenarios.Names];

    [Theory]
    [MemberData(nameof(BuiltIns))]
    public void The_resolved_text_gives_the_same_scenario_again(string name)
    {
        var scenario = Scenario.Load(name);
        var again = Scenario.Parse(scenario.Resolved);

        Assert.Equal(scenario.Resolved, again.Resolved);
        Assert.Equal(scenario.Prior, again.Prior);
        Assert.Equal(scenario.Components.AsEnumerable(), again.Components);
        Assert.Equal(scenario.Filters.Select(filter => filter.Name), again.Filters.Select(filter => filter.Name));
    }

    [Fact]
    public void The_resolved_text_keeps_every_bit_of_a_number_and_every_character_of_a_title()
    {
        var scenario = Sample.CartWith(
            "state.mean=[0.30000000000000004, -1.2345678901234567e22]", "state.variance=[5e-324, 1e15]", "title='\"a\\b\" # 💫'");
        var again = Scenario.Parse(scenario.Resolved);

        Assert.Equal(scenario.Prior, again.Prior);
        Assert.Equal("\"a\\b\" # 💫", again.Title);
    }

    [Fact]
    public void Comments_spacing_and_the_spelling_of_tables_do_not_change_the_resolved_text()
    {
        var respelt = "# A cart\n" + Sample.Cart
            .Replace("noise = { std = 0.5 }", "noise.std=5e-1 # metres", StringComparison.Ordinal)
            .Replace("[filters.ekf]", "[filters]\n\t\"ekf\" = {}", StringComparison.Ordinal)
            .Replace("[1, 2]", "[\n  1.0,\n  2,\n]", StringComparison.Ordinal);

        Assert.Equal(Sample.CartWith().Resolved, Scenario.Parse(respelt).Resolved);
    }

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("iso-8859-1", "\r")]
    public void A_file_reads_the_same_however_it_was_saved(string encoding, string newline)
    {
        const string Text = "title = \"Chariot à 1 µm\"\n" + Sample.Cart;
        var path = Path.GetTempFileName();
        try
        {
            File.WriteAllText(path, Text.ReplaceLineEndings(newline), Encoding.GetEncoding(encoding));
            Assert.Equal(Scenario.Parse(Text).Resolved, Scenario.Load(path).Resolved);
        }
        finally
        {
            File.Delete(path);
        }
    }

    [Fact]
    public void A_misspelt_built_in_is_suggested() =>
        Assert.EndsWith(
            "Did you mean \"rendezvous\"?",
            Assert.Throws<InputException>(() => Scenario.Load("rendevous")).Message,
            StringComparison.Ordinal);

    [Fact]
    public void Constants_may_use_those_defined_later()
    {
        var computed = Sample.Cart.Replace("0.5\n", "'2*e3 + 1e0'\ne3 = 3\n", StringComparison.Ordinal);
        Assert.Equal(7, Scenario.Parse(computed, overrides: ["state.mean[0]=drag"]).Prior.Mean[0]);
    }

    [Fact]
    public void A_group_passes_its_unit_to_its_states_and_angles_are_in_radians()
    {
        var scenario = Sample.CartWith("units={ all = 'm', v = 'm/s', time = 's' }", "sensors.ruler.angles=['position']");

        Assert.Equal(["m", "m/s"], scenario.States.Select(state => state.Unit));
        Assert.Equal(("s", "rad"), (scenario.TimeUnit, scenario.Components[0].Unit));
    }

    [Fact]
    public void Components_that_sensors_share_are_named_after_their_sensors() => Assert.Equal(
        ["ruler_position", "gps_position", "speed"],
        Sample.CartWith("sensors.gps={ measure = { position = 'x', speed = 'v' }, noise = { std = 1 } }")
            .Components.Select(component => component.Name));

    [Theory]
    [InlineData("{ derivative = ['v', '0'], noise_density = [0, 3] }", 5, 4 + 36 + 8)]
    [InlineData("{ next = ['x + dt*v', 'v'], noise_variance = [1, 0] }", 5, 4 + 36 + 1)]
    [InlineData("{ noise_density = 3 }", 1, 4 + 6)]
    [InlineData("{ derivative = ['t', '0'] }", 3, 4)]
    [InlineData("{ derivative = ['-x^2', '0'] }", 1.0 / 3, 4.0 / 81)]
    [InlineData("{}", 1, 4)]
    public void Dynamics_predict_as_their_closed_forms_do(string table, double mean, double variance)
    {
        var scenario = Sample.CartWith($"dynamics={table}");

        var predicted = scenario.Filters[0].Pipeline.Apply(scenario.Prior, new Observation(2));

        Assert.Equal(mean, predicted.Mean[0], 1e-7);
        Assert.Equal(variance, predicted.Variance(0), 1e-7);
    }
}
