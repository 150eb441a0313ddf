using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class WideAngleTests
{
    private static readonly Sensor Compass = new(Model.Linear(Identity(1)), Noise.Gaussian(0.05 * 0.05)) { Angles = [0] };

    [Theory]
    [InlineData("enkf", 1.5)]
    [InlineData("enkf", 1.8)]
    [InlineData("enkf", 4)]
    [InlineData("qenkf", 1.8)]
    [InlineData("qenkf", 4)]
    public void AnEnsembleFindsAnUnknownHeadingFromItsFirstReading(string kind, double deviation) =>
        Assert.All(Enumerable.Range(0, 20), seed =>
        {
            var prior = (Estimate.FromVariances([0], [deviation * deviation]) with { Angles = [0] }).WithEnsemble(200, (ulong)seed);
            var posterior = Kinds.Update(kind, Compass).Apply(prior, new(0, 1));

            Assert.Equal(1, posterior.Mean[0], 0.01);
            Assert.InRange(Math.Sqrt(posterior.Variance(0)), 0.04, 0.06);
        });
}
