using Qkf.Data;

namespace Qkf.Scenarios.Tests;

public class OverrideTests
{
    [Theory]
    [InlineData("simulation.steps=60", "steps = 3", "steps = 60")]
    [InlineData(" constants.drag = 1/3 ", "drag = 0.5", "drag = '1/3'")]
    [InlineData("state.mean[1]=-7", "[1, 2]", "[1, -7]")]
    [InlineData("state.mean.0=5", "[1, 2]", "[5, 2]")]
    [InlineData("state.mean=[3, 4]", "[1, 2]", "[3, 4]")]
    [InlineData("sensors.ruler.noise.variance=2", "std = 0.5", "variance = 2")]
    [InlineData("filters.qukf.points=unscented", "gate = 30", "gate = 30\npoints = 'unscented'")]
    [InlineData("filters.qekf.safeguard=false", "gate = 30", "gate = 30\n[filters.qekf]\nsafeguard = false")]
    public void An_override_equals_an_edit_of_the_file(string assignment, string part, string replacement) =>
        Assert.Equal(
            Scenario.Parse(Sample.Cart.Replace(part, replacement, StringComparison.Ordinal)).Resolved,
            Sample.CartWith(assignment).Resolved);

    [Theory]
    [InlineData("simulation.steps", "Write KEY=VALUE")]
    [InlineData("simulation..steps=1", "dotted path")]
    [InlineData("simulation.stesp=60", "Did you mean \"steps\"?")]
    [InlineData("simulaton.steps=60", "Did you mean \"simulation\"?")]
    [InlineData("simulation.steps=-1", "whole number")]
    [InlineData("simulation.steps.x=1", "inside a single value")]
    [InlineData("constants.darg=1", "Did you mean \"drag\"?")]
    [InlineData("sensors.rular.noise.std=1", "Did you mean \"ruler\"?")]
    [InlineData("state.mean[2]=1", "count from 0")]
    [InlineData("simulation.state.mean[0]=1", "no list simulation.state.mean. Set it whole first")]
    [InlineData("state.mean=[1, 2", "not valid TOML")]
    [InlineData("filters=3", "Expected a table")]
    public void A_wrong_override_is_blamed_itself(string assignment, string cause)
    {
        var message = Assert.Throws<InputException>(() => Sample.CartWith(assignment)).Message;

        Assert.True(
            message.StartsWith($"--set {assignment}: ", StringComparison.Ordinal) && message.Contains(cause, StringComparison.Ordinal),
            message);
    }
}
