using MathNet.Numerics;
using Qkf.Filters.Estimates;
using Qkf.Filters.Steps;
using Qkf.Numerics.Algebra;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

/// <summary>A filter and its shadow when they part ways: states with their own odds, restarts, gates and failures.</summary>
public class ShadowPairTests
{
    private static readonly Sensor Sensor = new(Model.Linear(Identity(1)), Skewed());
    private static readonly Update Shadowed = Update.Mixture(Sensor), Alone = Shadowed with { Shadow = false };
    private static readonly Update Linear = Update.Linear(Sensor);
    private static readonly Estimate Prior = Estimate.FromVariances([0], [1]);
    private static readonly Observation First = new(0, 2);

    [Theory]
    [InlineData(1, false, false)]
    [InlineData(-9, true, false)]
    [InlineData(-11, true, true)]
    public void AtTheLowerLimitOnlyTheLinkedStatesRestartFromTheShadow(double evidence, bool leads, bool restarts)
    {
        // Three means, and then the lower triangle by rows.
        double[] main = [1, 2, 3, 4, 5, 6, 7, 8, 9], linear = [.. main.Select(cell => -cell)];
        var pair = PairOf(3, main, linear);

        var weighing = pair.Weigh(new(Factor: 1, evidence), new(Factor: 1, Exponent: 0), share: 1, linked: [0, 2])!.Value;

        Assert.Equal((leads, restarts), (weighing.ShadowLeads, weighing.HasRestarted));
        Assert.Equal(restarts ? [-1, 2, -3, -4, -5, 6, -7, -8, -9] : main, pair.Main.ToArray());
    }

    [Fact]
    public void StatesWithDifferentOddsAreBlendedEachByItsOwn()
    {
        var pair = PairOf(2, main: [1, 2, 4, 1.5, 3], linear: [0, 5, 6, 2, 7]);
        (pair.LogOdds[0], pair.LogOdds[1]) = (SpecialFunctions.Logit(0.8), SpecialFunctions.Logit(0.1));
        var report = new double[5];

        pair.Blend(report, [], new Workspace());

        var cross = (Math.Sqrt(0.8 * 0.1) * 1.5) + (Math.Sqrt(0.2 * 0.9) * 2);
        Close.Equal([0.8, 4.7, 3.2 + 1.2 + 0.16, cross, 0.3 + 6.3 + 0.81], report);
    }

    [Fact]
    public void AnglesAreBlendedTheShortWayRound()
    {
        var report = new double[2];

        PairOf(1, main: [-3.1, 1], linear: [3, 1]).Blend(report, [0], new Workspace());

        Assert.Equal(3 + ((Math.Tau - 6.1) / 2), report[0], 1e-12);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void IfOneOfTheTwoFailsBothGoOnFromTheOther(bool shadowFails)
    {
        var (main, shadow) = (Alone.Apply(Prior, First), Linear.Apply(Prior, First));
        var (failing, surviving) = shadowFails ? (shadow, main) : (main, shadow);

        var report = FailingWhere(x => Math.Abs(x - failing.Mean[0]) < 1e-3).Apply(Shadowed.Apply(Prior, First), new(1));

        Assert.Equal(StepStatus.Predicted, report.Status);
        Close.Equal(Gaussian.Of(surviving), report, 1e-6);

        // A filter that has failed must earn its weight again, and one whose shadow failed keeps it.
        var next = new Observation(1, 1.0);
        var distance = Math.Abs(Shadowed.Apply(report, next).Mean[0] - Linear.Apply(surviving, next).Mean[0]);
        Assert.Equal(shadowFails, distance > 1e-3);
    }

    [Fact]
    public void IfBothFailTheEstimateSaysWhy()
    {
        var failing = FailingWhere(_ => true);

        var cause = failing.ExplainFailure(Shadowed.Apply(Prior, First), new(1));

        Assert.NotNull(cause);
        Assert.Equal(failing.ExplainFailure(Prior, new(1)), cause);
    }

    [Fact]
    public void TheShadowKeepsTheDigitsOfAVeryWidePrior()
    {
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Noise.Exponential(1).WithMean(0));
        var predict = Predict.Linearized(Dynamics.Discrete(Model.Linear(Rows([1, 0.3], [0, 1]))));
        var update = Update.Quadratic(sensor) with { Shadow = true };
        Observation[] log = [new(1, 1.0), new(2, 2.0), new(3, 4.0)];

        // Taken apart, the steps must pass those digits on in the estimate.
        var last = log.Aggregate(
            Estimate.FromVariances([0, 0], [1e14, 1e14]), (estimate, row) => update.Apply(predict.Apply(estimate, row), row));

        // The straight line of least squares through three points, 0.3 apart.
        Close.Equal([23 / 6.0, 1.5 / 0.3, 5 / 6.0, 0.5 / 0.3, 0.5 / 0.09], PairIn(last).Linear);
    }

    [Fact]
    public void WhileTheShadowLeadsItsResidualIsReported()
    {
        // The stated noise is never far above zero.
        Observation[] log = [First, new(0, 8)];

        var (report, linear) = (Shadowed.Scan(Prior, log).Last(), Linear.Scan(Prior, log).Last());

        Assert.Equal(StepStatus.FellBack, report.Status);
        Close.Equal([linear.Nis, linear.Residual[0]], [report.Nis, report.Residual[0]]);
    }

    [Fact]
    public void AMeasurementThatBothGateIsNoEvidence()
    {
        var before = Shadowed.Apply(Prior, First);

        var after = (Shadowed with { Gate = 9 }).Apply(before, new(0, 100));

        Assert.Equal(StepStatus.Gated, after.Status);
        Assert.Equal(PairIn(before).LogOdds[0], PairIn(after).LogOdds[0]);
    }

    [Fact]
    public void NorIsOneWithNoDensityOrNoBearingOnAnyState()
    {
        var pair = PairOf(1, [0, 1], [0, 1]);
        var some = new Likelihood(Factor: 1, Exponent: -2);

        Assert.Null(pair.Weigh(new(Factor: 0, Exponent: 0), some, share: 1, linked: [0]));
        Assert.Null(pair.Weigh(some, some, share: 1, linked: []));
        Assert.Equal(0, pair.LogOdds[0]);
    }

    private static ShadowPair PairIn(Estimate estimate) => new(new FilterState(estimate).Recall(MemoryLayout.Shadow), estimate.Size);

    private static ShadowPair PairOf(int states, double[] main, double[] linear)
    {
        var pair = new ShadowPair(new double[ShadowPair.Length(states)], states);
        main.CopyTo(pair.Main);
        linear.CopyTo(pair.Linear);
        return pair;
    }

    private static Predict FailingWhere(Func<double, bool> fails) =>
        Predict.Linearized(Dynamics.Discrete(Model.FromFunction(1, 1, (x, _, next) => next[0] = fails(x[0]) ? double.NaN : x[0])));
}
