using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class AngleTests
{
    private const double Degree = Math.PI / 180;

    private static readonly Model Wrapped = Model.FromFunction(1, 1, (x, _, y) => y[0] = Math.IEEERemainder(x[0], Math.Tau));

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ResidualsWrap(string kind) => Assert.Equal(0, Fuse(kind, 359, 1), 1e-6);

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void StatesWrap(string kind) => Assert.Equal(-179, Fuse(kind, 179, -177), 1e-6);

    [Theory]
    [InlineData("enkf")]
    [InlineData("qenkf")]
    public void EnsemblesWrapToo(string kind)
    {
        Assert.Equal(0, Fuse(kind, 359, 1), 0.1);
        Assert.Equal(-179, Fuse(kind, 179, -177), 0.1);
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void PointsAcrossTheCutAverageToTheirCentre(string kind)
    {
        var predicted = Kinds.Predict(kind, Dynamics.Discrete(Wrapped))
            .Apply(Estimate.FromVariances([3.1], [0.01]) with { Angles = [0] }, new(1));

        Close.Equal([3.1, 0.01], [predicted.Mean[0], predicted.Variance(0)]);
    }

    [Fact]
    public void NeesWraps()
    {
        var estimate = new Estimate([179 * Degree], Diagonal(Degree * Degree)) with { Angles = [0] };

        Assert.Equal(4, estimate.Nees([-179 * Degree]), 1e-9);
    }

    private static double Fuse(string kind, double prior, double measured)
    {
        var variance = Math.Pow(3 * Degree, 2);
        var update = Kinds.Update(kind, new(Wrapped, Noise.Gaussian(variance)) { Angles = [0] });
        var start = Estimate.FromVariances([prior * Degree], [variance]).WithEnsemble(20_000, 1) with { Angles = [0] };
        return update.Apply(start, new(0, measured * Degree)).Mean[0] / Degree;
    }
}
