using Qkf.Data;
using Qkf.Experiments.Campaigns;

namespace Qkf.Experiments.Tests.Campaigns;

public sealed class SweepTests
{
    [Theory]
    [InlineData("simulation.dt=30,60,120", "simulation.dt", "30|60|120")]
    [InlineData(" a.b = 1e-3 , 2 ", "a.b", "1e-3|2")]
    [InlineData("state.variance=[1, 2],[3, 4]", "state.variance", "[1, 2]|[3, 4]")]
    [InlineData("sensors.s.noise={std=1,mean=2},{std=3}", "sensors.s.noise", "{std=1,mean=2}|{std=3}")]
    [InlineData("constants.a=atan2(1, 2),\"x, ]\",3", "constants.a", "atan2(1, 2)|\"x, ]\"|3")]
    public void Values_are_split_at_commas_outside_brackets_and_quotes(string text, string key, string values)
    {
        var sweep = Sweep.Parse(text);
        Assert.Equal((key, values), (sweep.Key, string.Join('|', sweep.Values)));
    }

    [Theory]
    [InlineData("simulation.dt", "KEY=A,B,C")]
    [InlineData("=1,2", "KEY=A,B,C")]
    [InlineData("a=", "KEY=A,B,C")]
    [InlineData("a=1,,2", "missing")]
    [InlineData("a=0.001,1e-3", "twice")]
    public void A_malformed_sweep_is_refused(string text, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<InputException>(() => Sweep.Parse(text)).Message, StringComparison.Ordinal);
}
