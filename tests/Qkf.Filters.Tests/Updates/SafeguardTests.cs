using Qkf.Filters.Updates;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class SafeguardTests
{
    private static readonly Sensor Direct = new(Opaque(Identity(1)), Skewed());
    private static readonly Estimate Prior = Estimate.FromVariances([0], [1]);

    [Theory]
    [MemberData(nameof(Kinds.DeterministicQuadratic), MemberType = typeof(Kinds))]
    public void AFarResidualTakesTheLinearUpdate(string kind)
    {
        var (update, observation) = (Kinds.Update(kind, Direct), new Observation(0, -20));
        var posterior = update.Apply(Prior, observation);

        Assert.Equal(StepStatus.FellBack, posterior.Status);
        Close.Equal(Gaussian.Of(Prior).Update(Identity(1), Diagonal(114 / 18.0), [-20]), posterior);

        // Past its vertex, the published parabola moves the estimate away from the measurement.
        Assert.True((update with { Safeguard = false }).Apply(Prior, observation).Mean[0] > 0);
    }

    [Theory]
    [InlineData(1, 11.0)]
    [InlineData(2, 14)]
    [InlineData(6, 22.68)]
    public void TheBoundFollowsTheNumberOfComponents(int present, double bound)
    {
        var update = Update.Quadratic(new(Model.Linear(Identity(6)), Noise.Gaussian(1).Repeat(6)));
        StepStatus StatusAt(double nis) => update.Apply(
            new(new double[6], Identity(6)),
            new(0, [.. Enumerable.Range(0, 6).Select(i => i < present ? Math.Sqrt(2 * nis / present) : double.NaN)])).Status;

        Assert.Equal(StepStatus.Quadratic, StatusAt(bound - 0.02));
        Assert.Equal(StepStatus.FellBack, StatusAt(bound + 0.02));
    }

    [Theory]
    [MemberData(nameof(Kinds.DeterministicQuadratic), MemberType = typeof(Kinds))]
    public void ASteadyErrorIsNotTakenForRareNoise(string kind)
    {
        // Near −8 the parabola turns back to zero: there the published filter corrects less than a linear one, yet grows surer.
        var update = Kinds.Update(kind, Direct);
        var observations = Enumerable.Repeat(new Observation(0, -8), 3).ToList();
        var published = (update with { Safeguard = false }).Scan(Prior, observations).Last();
        var linear = Update.Linear(Direct).Scan(Prior, observations).Last();

        Assert.True(published.Mean[0] > linear.Mean[0] && published.Variance(0) < linear.Variance(0));
        Assert.Equal(
            [StepStatus.Quadratic, StepStatus.FellBack, StepStatus.FellBack], update.Scan(Prior, observations).Select(step => step.Status));
    }

    [Theory]
    [InlineData("qekf")]
    [InlineData("qukf")]
    [InlineData("qckf")]
    [InlineData("qenkf")]
    public void TrustIsWithdrawnWhileTheNoiseLacksItsSkew(string kind)
    {
        var (random, draw) = (new Random(1), new double[1]);
        var filter = Kinds.Filter(kind, Dynamics.Discrete(Model.Linear(Rows([0.5])), Diagonal(0.01)), Direct);
        var noises = new[] { Skewed(), Noise.Gaussian(114 / 18.0), Skewed() }.SelectMany(noise => Enumerable.Repeat(noise, 1000));
        var observations = noises.Select((noise, k) =>
        {
            noise.Sample(random, draw);
            return new Observation(k, draw);
        });

        var shares = filter.Scan(Prior, observations)
            .Chunk(1000)
            .Select(part => part.Count(estimate => estimate.Status == StepStatus.Quadratic) / 1000.0)
            .ToList();

        // One stated residual in eighteen is past the bound.
        Assert.InRange(shares[0], 0.9, 0.97);
        Assert.InRange(shares[1], 0, 0.2);
        Assert.InRange(shares[2], 0.85, 0.97);
    }

    [Theory]
    [MemberData(nameof(Kinds.DeterministicQuadratic), MemberType = typeof(Kinds))]
    public void WithdrawingTrustTakesBackWhatTheSquareClaimed(string kind)
    {
        // The stated noise is never far above zero, so a residual of 7 passes the bound on its size and still refutes the skew.
        var (update, linear, refutation) = (Kinds.Update(kind, Direct), Update.Linear(Direct), new Observation(0, 7));
        var trusting = update.Apply(Prior, new(0, 1));
        var withdrawn = update.Apply(trusting, refutation);

        Assert.Equal([StepStatus.Quadratic, StepStatus.FellBack], [trusting.Status, withdrawn.Status]);
        Assert.Equal(linear.Apply(trusting, refutation).Mean[0], withdrawn.Mean[0], 1e-12);
        Assert.Equal(2 * linear.Apply(trusting, refutation).Variance(0), withdrawn.Variance(0), 1e-12);

        // With no quadratic update behind it, a fallback has nothing to take back.
        Close.Equal(Gaussian.Of(linear.Apply(withdrawn, refutation)), update.Apply(withdrawn, refutation));
        Close.Equal(Gaussian.Of(linear.Apply(Prior, refutation)), update.Apply(Prior, refutation));
    }

    [Fact]
    public void TheCovarianceIsWidenedOnlyAFewTimesAndOnlyWhereTheSensorSees()
    {
        var update = Update.Quadratic(new(Model.Linear(Rows([1, 0])), Skewed()));
        var observations = Enumerable.Range(1, 10_000).Select(k => new Observation(k, k % 100 == 0 ? 7 : 1));
        var filter = Predict.Linearized(Dynamics.Discrete(Model.Linear(Diagonal(0, 1)), Diagonal(0.01, 0))).Then(update);
        var track = filter.Scan(Estimate.FromVariances([0, 0], [1, 1]), observations).ToList();

        Assert.True(track.Zip(track.Skip(1)).Count(pair => pair.First.Status != pair.Second.Status) > 100);
        Assert.Equal(3, SafeguardMemory.Read(track[^1].MemoryCells).Widenings);
        Assert.Equal(1, track[^1].Variance(1));
    }

    [Theory]
    [InlineData("qukf")]
    [InlineData("qckf")]
    public void AFarResidualStaysQuadraticWhereTheSensorIsCurved(string kind)
    {
        var update = Kinds.Update(kind, new(RangeAndBearing(2), Noise.Gaussian(Diagonal(0.0025, 2.5e-5))) { Angles = [1] });
        var posterior = update.Apply(Estimate.FromVariances([10, 5], [4, 4]), new(0, double.Hypot(13, 13), Math.PI / 4));

        Assert.InRange(posterior.Nis, 14, 30);
        Assert.Equal(StepStatus.Quadratic, posterior.Status);
        Close.Equal([13, 13], posterior.Mean, 0.03);
    }
}
