using System.Collections.Immutable;
using System.Linq.Expressions;
using Qkf.Filters;
using Qkf.Filters.Steps;
using Qkf.Scenarios.Code;

namespace Qkf.Scenarios.Tests.Code;

public sealed class FingerprintTests
{
    private const string Variable = "QKF_FINGERPRINT_TEST";

    private static double setting;

    private static Func<double, object>[] WaysToHoldAValue =>
    [
        value => () => value,
        value => new Holder(value),
        value => new double[,] { { 1, value } },
        value => new List<(string, double)> { ("a", value) },
        value => ImmutableDictionary<string, double>.Empty.Add("a", 1).Add("b", value),
        value => new Lazy<double>(() => value),
        value => Noise.Gamma(value, 1),
        value => Scenario.Load("rendezvous", [$"constants.n={value}"]).Dynamics,
        value => Keep(() => setting = value, () => Setting()),
        value => Keep(() => setting = value, () => new Holder(0).Total()),
        value => Keep(() => Environment.SetEnvironmentVariable(Variable, $"{value}"), () => Environment.GetEnvironmentVariable(Variable)!),
    ];

    [Fact]
    public void It_follows_a_value_however_the_code_holds_it()
    {
        Assert.All(WaysToHoldAValue, make =>
        {
            Assert.Equal(Fingerprint.Of([make(1)]), Fingerprint.Of([make(1)]));
            Assert.NotEqual(Fingerprint.Of([make(1)]), Fingerprint.Of([make(2)]));
        });
    }

    [Fact]
    public void It_tells_functions_apart_and_survives_a_circle()
    {
        var circle = new List<object>();
        circle.Add(circle);

        Assert.NotEqual(Fingerprint.Of([circle, (Func<double, double>)Math.Sin]), Fingerprint.Of([circle, (Func<double, double>)Math.Cos]));
    }

    [Fact]
    public void Code_that_was_compiled_in_memory_is_not_taken_for_other_such_code()
    {
        Assert.NotEqual(Fingerprint.Of([Constant(1)]), Fingerprint.Of([Constant(2)]));

        static Func<double> Constant(double value) => Expression.Lambda<Func<double>>(Expression.Constant(value)).Compile();
    }

    [Theory]
    [InlineData("rendezvous")]
    [InlineData("examples/orbit.toml")]
    public void Running_the_librarys_steps_does_not_change_it(string source)
    {
        var scenario = Scenario.Load(
            source == "rendezvous" ? source : Repository.File(source), filters: [.. FilterKind.All.Select(kind => kind.Name)]);
        object[] parts = [scenario.Model, .. scenario.Filters.Select(filter => filter.Pipeline)];
        var before = Fingerprint.Of(parts);

        var simulator = new Simulator(scenario, 1, 0);
        simulator.Advance();
        foreach (var filter in scenario.Filters)
            filter.Pipeline.Apply(filter.Start(scenario.Prior), simulator.Reading(0).ToObservation());

        Assert.Equal(before, Fingerprint.Of(parts));
    }

    private static double Setting() => setting;

    private static Func<object> Keep(Action set, Func<object> read)
    {
        set();
        return read;
    }

    private sealed record Holder(double Value)
    {
        public double Total() => Value + setting;
    }
}
