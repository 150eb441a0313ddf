using Qkf.Filters.Estimates;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class ChangingNoiseTests
{
    private static readonly Estimate Prior = new([10, 5], Rows([0.5, 0.1], [0.1, 0.3]));

    [Theory]
    [MemberData(nameof(Variants.All), MemberType = typeof(Variants))]
    public void AScaledNoiseIsThatNoiseStatedOutright(string variant)
    {
        var scale = Model.FromFunction(2, 2, (_, context, scales) => context.Inputs.CopyTo(scales));
        var scaled = new Sensor(RangeAndBearing(2), Mixed(1).Repeat(2)) { NoiseScale = scale, Angles = [1] };
        var stated = new Sensor(RangeAndBearing(2), Noise.Independent(Mixed(0.5), Mixed(0.02))) { Angles = [1] };
        var observation = new Observation(0, 11.5, 0.5 - Math.Tau) { Inputs = [0.5, 0.02] };

        AssertSame(Variants.Update(variant, stated).Apply(Prior, observation), Variants.Update(variant, scaled).Apply(Prior, observation));
    }

    [Theory]
    [MemberData(nameof(Variants.Deterministic), MemberType = typeof(Variants))]
    public void MissingComponentsLeaveTheSensorOfTheOthers(string variant)
    {
        var slots = Model.FromFunction(2, 4, (x, _, y) => (y[0], y[1], y[2], y[3]) = (double.NaN, Range(x), 0, Math.Atan2(x[1], x[0])));
        var filled = Model.FromFunction(2, 2, (x, _, y) => (y[0], y[1]) = (Range(x), Math.Atan2(x[1], x[0])));
        var all = new Sensor(slots, Noise.Independent(Mixed(9), Mixed(0.5), Mixed(3), Mixed(0.02))) { Angles = [0, 3] };
        var present = new Sensor(filled, Noise.Independent(Mixed(0.5), Mixed(0.02))) { Angles = [1] };

        AssertSame(
            Variants.Update(variant, present).Apply(Prior, new(0, 11.5, 0.5 + Math.Tau)),
            Variants.Update(variant, all).Apply(Prior, new(0, double.NaN, 11.5, double.NaN, 0.5 + Math.Tau)));

        static double Range(ReadOnlySpan<double> x) => double.Hypot(x[0], x[1]);
    }

    // Sigma points are summed by compiled code without a scale, and by loops with one.
    [Theory]
    [InlineData("ukf")]
    [InlineData("ckf")]
    public void AScaleOfOneChangesNoBit(string kind)
    {
        var plain = new Sensor(RangeAndBearing(2), Mixed(0.1).Repeat(2)) { Angles = [1] };
        var scaled = plain with { NoiseScale = Model.FromFunction(2, 2, (_, _, y) => y.Fill(1)) };
        var observation = new Observation(0, 11.5, 0.5 - Math.Tau);

        Assert.Equal(Kinds.Update(kind, plain).Apply(Prior, observation), Kinds.Update(kind, scaled).Apply(Prior, observation));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    [InlineData(double.NaN)]
    public void AScaleThatIsNotAboveZeroIsRefused(double scale)
    {
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Mixed(1)) { NoiseScale = Model.FromFunction(2, 1, (_, _, y) => y[0] = scale) };

        Assert.Contains("at time 7", Assert.Throws<ArgumentException>(() => Update.Linear(sensor).Apply(Prior, new(7, 1))).Message);
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ACorrelationTimeDividesTheNoiseByEachSourcesShare(string kind)
    {
        var (h, r) = (Rows([1, 2], [0, 1]), Rows([2, 0.5], [0.5, 1]));
        var filter = Kinds.Filter(kind, Dynamics.Constant(2), new(Opaque(h), Noise.Gaussian(r)) { CorrelationTime = 2 });
        (double Time, string Source, double Since)[] log =
            [(1, "a", 1e9), (2, "b", 1e9), (4, "a", 3), (4, "a", 0), (4.5, "b", 2.5), (200, "c", 1e9), (201, "a", 197), (202, "c", 2)];
        var (expected, estimate) = (Gaussian.Of(Prior), Prior);

        foreach (var (time, source, since) in log)
        {
            double[] y = [20 + Math.Sin(time), 5];
            expected = since == 0 ? expected : expected.Update(h, r / Math.Tanh(since / 4), y);
            Close.Equal(expected, estimate = filter.Apply(estimate, new(time, y) { Source = source }));
        }
    }

    [Fact]
    public void ATemperedMixtureFollowsTheScalarFormula()
    {
        var sensor = new Sensor(Model.Linear(Identity(1)), Mixed(1));
        var tempered = Update.Mixture(sensor with { CorrelationTime = 1 }) with { Shadow = false };
        var prior = tempered.Apply(new([0], Diagonal(4)), new(0, 1));
        var whole = (Update.Mixture(sensor) with { Shadow = false }).Apply(prior, new(1, 3));

        var (z, a) = (prior.Variance(0), Math.Tanh(0.5));
        var (g, c) = ((whole.Mean[0] - prior.Mean[0]) / z, (z - whole.Variance(0)) / z / z);
        var d = 1 - ((1 - a) * z * c);
        var posterior = tempered.Apply(prior, new(1, 3));
        Close.Equal([prior.Mean[0] + (z * a * g / d), z - (z * z * a * c / d)], [posterior.Mean[0], posterior.Variance(0)]);
    }

    private static Noise Mixed(double scale) => Noise.Mixture([0, 2 * scale], [0.5 * scale, scale], [4, 1]);

    private static void AssertSame(Estimate expected, Estimate actual)
    {
        Assert.True(expected.Status.IsCorrection());
        Assert.Equal(expected.Status, actual.Status);
        Close.Equal(Gaussian.Of(expected), actual, 1e-7);
        Close.Equal([expected.Nis, expected.LogLikelihood], [actual.Nis, actual.LogLikelihood], 1e-7);
        Close.Equal(expected.Residual, [.. actual.Residual.ToArray().Where(double.IsFinite)], 1e-7);
    }
}
