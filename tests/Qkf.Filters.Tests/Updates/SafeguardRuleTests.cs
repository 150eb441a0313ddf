using System.Runtime.Intrinsics;
using Qkf.Filters.Estimates;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

/// <summary>The arithmetic of the safeguard's tests, worked by hand from the manual.</summary>
public class SafeguardRuleTests
{
    // Skewness 1 and kurtosis 4.5 leave 5/7 of the variance to a square, so two components promise a gain of 2 ln 1.4. Their bound is 14.
    private static readonly Sensor Pair = new(Model.Linear(Identity(2)), Noise.Gamma(4, 3).Repeat(2));
    private static readonly double Gain = 2 * Math.Log(1.4);

    [Theory]
    [InlineData(0, 1, true, 0)]
    [InlineData(0, 7, true, 3)]
    [InlineData(3, 7, true, 4.8)]
    [InlineData(3, 12, false, 7.2)]
    [InlineData(0, 500, false, 7.2)]
    public void RecentExcessCountsAgainstTheBoundAndFades(double before, double nis, bool isTaken, double after)
    {
        var memory = new SafeguardMemory(before, Cusum: 0, HasClaimed: 0, Widenings: 0);

        var verdict = new Safeguard(Pair).Judge(nis, quadraticNis: nis, 2, ref memory);

        Assert.Equal((isTaken ? Verdict.Take : Verdict.FallBack, isTaken ? 1 : 0), (verdict, memory.HasClaimed));
        Assert.Equal(after, memory.RecentExcess, 1e-9);
    }

    [Theory]
    [InlineData(5, 3, 8)]
    [InlineData(1, -1.5, 0)]
    [InlineData(20, 7.9, 27.9)]
    [InlineData(20, 8.1, 68)]
    [InlineData(28, 0.1, 68)]
    [InlineData(68, -1, 67)]
    [InlineData(60, 20, 68)]
    [InlineData(28.5, -1, 27.5)]
    public void TheCusumJumpsPastItsLimitAndComesBackByDegrees(double before, double evidence, double after)
    {
        var memory = new SafeguardMemory(RecentExcess: 0, before, HasClaimed: 0, Widenings: 0);

        var verdict = new Safeguard(Pair).Judge(nis: 2, quadraticNis: 2 + Gain + evidence, 2, ref memory);

        Assert.Equal(after, memory.Cusum, 1e-9);
        Assert.Equal(after < 28 ? Verdict.Take : Verdict.FallBack, verdict);
    }

    [Theory]
    [InlineData(13.9, 27.9, true)]
    [InlineData(14.1, 27.9, false)]
    [InlineData(13.9, 28.1, false)]
    public void AResidualIsAdmittedOnlyByBothTests(double nis, double cusum, bool isAdmitted) =>
        Assert.Equal(isAdmitted, new Safeguard(Pair).Admits(nis, 2, cusum));

    [Fact]
    public void AnOutlierIsNoEvidenceAboutTheSkew()
    {
        var memory = new SafeguardMemory(RecentExcess: 0, Cusum: 5, HasClaimed: 1, Widenings: 0);

        Assert.Equal(Verdict.FallBack, new Safeguard(Pair).Judge(nis: 15, quadraticNis: 1000, 2, ref memory));
        Assert.Equal((5, 1), (memory.Cusum, memory.HasClaimed));
    }

    [Fact]
    public void AMildSkewWidensByLessThanTheMost()
    {
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Noise.Gamma(4, 0.5).WithMean(0));
        var (update, linear, refutation) = (Update.Quadratic(sensor), Update.Linear(sensor), new Observation(0, -3));
        var trusting = update.Apply(new([0, 0], Rows([0.01, 0.005], [0.005, 0.02])), new(0, 0.0));

        var withdrawn = update.Apply(trusting, refutation);

        Assert.Equal([StepStatus.Quadratic, StepStatus.FellBack], [trusting.Status, withdrawn.Status]);
        var unwidened = Gaussian.Of(linear.Apply(trusting, refutation));
        Close.Equal(unwidened with { Covariance = Math.Sqrt(1.4) * unwidened.Covariance }, withdrawn);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void OnlyTheSkewedComponentsPromiseAGainAndTheEstimateKeepsTheSum(double otherVariance)
    {
        var safeguard = new Safeguard(new(Pair.Model, Noise.Independent(Noise.Gamma(4, 3), Noise.Gaussian(otherVariance))));
        var state = new FilterState(new([0, 0], Identity(2)));

        Verdict[] verdicts = [safeguard.Judge(state, nis: 2, quadraticNis: 7, 2), safeguard.Judge(state, nis: 15, quadraticNis: 7, 2)];

        Assert.Equal([Verdict.Take, Verdict.FallBack], verdicts);
        Assert.Equal(5 - (Gain / 2), safeguard.Recall(state).Cusum, 1e-9);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void LanesAdmitAndRememberAsOneRunDoes(bool isSkewed)
    {
        var safeguard = new Safeguard(isSkewed ? Pair : new(Pair.Model, Noise.Laplace(1).Repeat(2)));
        var random = new Random(1);
        for (var trial = 0; trial < 100; trial++)
        {
            double[] nis = Draw(18), quadraticNis = Draw(25), cells = [.. Draw(6), .. Draw(35), .. new double[2 * Lanes.Count]];
            var (before, asked) = (cells.ToArray(), random.Next(1 << Lanes.Count));

            var admitted = safeguard.AdmitLanes(
                Vector512.Create(nis), Vector512.Create(quadraticNis), 2, new(cells, SafeguardMemory.Cells, Lanes.Count), asked);

            for (var lane = 0; lane < Lanes.Count; lane++)
            {
                var memory = MemoryOf(before, lane);
                var isTaken = safeguard.Judge(nis[lane], quadraticNis[lane], 2, ref memory) == Verdict.Take && Holds(asked, lane);
                Assert.Equal((isTaken, isTaken ? memory : MemoryOf(before, lane)), (Holds(admitted, lane), MemoryOf(cells, lane)));
            }
        }

        double[] Draw(double most) => [.. Enumerable.Range(0, Lanes.Count).Select(_ => most * random.NextDouble())];

        static bool Holds(int lanes, int lane) => ((lanes >> lane) & 1) == 1;

        static SafeguardMemory MemoryOf(double[] rows, int lane) =>
            SafeguardMemory.Read([.. rows.Chunk(Lanes.Count).Select(row => row[lane])]);
    }
}
