using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class WideAngleTests
{
    private static readonly Sensor Compass = new(Model.Linear(Identity(1)), Noise.Gaussian(0.05 * 0.05)) { Angles = [0] };

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void APredictionKeepsAWideAnglesVariance(string kind)
    {
        Dynamics[] forms =
        [
            Dynamics.Continuous(Model.FromFunction(2, 2, (x, _, rates) => (rates[0], rates[1]) = (Math.Cos(x[1]), 0))),
            Step(heading => heading),
            Step(heading => Math.IEEERemainder(heading, Math.Tau)),
            Step(heading => heading - (Math.Tau * Math.Floor(heading / Math.Tau))),
        ];
        foreach (var dynamics in forms)
        {
            foreach (var deviation in new[] { 1.5, Math.PI, Math.Tau / Math.Sqrt(3), 30 })
            {
                var prior = Estimate.FromVariances([0, 1], [1, deviation * deviation]) with { Angles = [1] };
                var predicted = Kinds.Predict(kind, dynamics).Apply(prior, new(0.01));

                Close.Equal([1, deviation * deviation], [predicted.Mean[1], predicted.Variance(1)], 1e-9);
            }
        }

        static Dynamics Step(Func<double, double> turn) => Dynamics.Discrete(
            Model.FromFunction(2, 2, (x, context, next) => (next[0], next[1]) = (x[0] + (context.Dt * Math.Cos(x[1])), turn(x[1]))));
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void PointsFindAnUnknownHeadingFromItsFirstReading(string kind)
    {
        var compass = Model.FromFunction(1, 1, (x, _, y) => y[0] = Math.Atan2(Math.Sin(x[0]), Math.Cos(x[0])));
        foreach (var deviation in new[] { 1, 2, Math.PI, Math.Tau / Math.Sqrt(3), 10 })
        {
            var prior = Estimate.FromVariances([0], [deviation * deviation]) with { Angles = [0] };
            var posterior = Kinds.Update(kind, new(compass, Compass.Noise) { Angles = [0] }).Apply(prior, new(0, 1));

            Assert.Equal(1, posterior.Mean[0], 0.02);
            Assert.InRange(Math.Sqrt(posterior.Variance(0)), 0.04, 0.09);
        }
    }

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

    /// <summary>At these deviations a member or two lie over half a turn out. The sampling error of the variance is a tenth.</summary>
    [Theory]
    [InlineData("enkf", true)]
    [InlineData("enkf", false)]
    [InlineData("qenkf", true)]
    [InlineData("qenkf", false)]
    public void AnEnsembleLeavesNoMemberATurnAway(string kind, bool isMarked)
    {
        // The bearing of a landmark from a vehicle whose position is nearly known, as code that wraps its result.
        var relative = Model.FromFunction(2, 1, (x, _, y) => y[0] = Math.IEEERemainder(Math.Atan2(1, 1 + x[1]) - x[0], Math.Tau));
        foreach (var (model, reading) in new[] { (Model.Linear(Rows([1, 0])), 3), (relative, (Math.PI / 4) - 3) })
        {
            var update = Kinds.Update(kind, new(model, Compass.Noise) { Angles = [0] });
            Assert.All(Enumerable.Range(0, 100), seed =>
            {
                var prior = Estimate.FromVariances([2.5, 0], [1 + (0.2 * (seed % 4)), 1e-6]) with { Angles = isMarked ? [0] : [] };
                var posterior = update.Apply(prior.WithEnsemble(200, (ulong)seed), new(0, reading));

                Assert.Equal(3, posterior.Mean[0], 0.01);
                Assert.InRange(posterior.Variance(0), 0.0015, 0.0035);
            });
        }
    }
}
