using Qkf.Filters.SigmaPoints;

namespace Qkf.Filters.Tests.SigmaPoints;

/// <summary>What a rule says of its own points, on which the filters rely to choose their checks.</summary>
public class WeightTests
{
    [Theory]
    [InlineData(0.5, 2, 1)]
    [InlineData(1, 0, 2)]
    [InlineData(1.2, 3, -1)]
    public void TheScaledUnscentedWeightsAreThoseOfTheTextbook(double alpha, double beta, double kappa)
    {
        const int N = 4;
        var lambda = (alpha * alpha * (N + kappa)) - N;
        var (centre, extra) = (lambda / (N + lambda), 1 - (alpha * alpha) + beta);

        var points = new UnscentedRule(alpha, beta, kappa).Points(N, N);

        Close.Equal(
            [Math.Sqrt(N + lambda), 1 / (2 * (N + lambda)), centre, centre + extra],
            [points.Offsets[0, 1], points.MomentWeights[1], points.MeanWeights[0], points.MomentWeights[0]]);
        Assert.Equal(extra == 0 && centre >= 0, points.IsDistribution);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    public void OnlyARuleThatSaysSoHasAGaussiansFourthMoments(int dimension)
    {
        SigmaPointRule[] rules = [new GaussHermiteRule(2), new GaussHermiteRule(3), new ConjugateRule(), new SphericalRadialRule()];

        Assert.All(rules, rule =>
        {
            var points = rule.Points(dimension, dimension);
            var fourth = points.MeanWeights.Select((weight, k) => weight * Math.Pow(points.Offsets[0, k], 4)).Sum();
            Assert.Equal(Math.Abs(fourth - 3) < 1e-9, rule.HasFourthMoments);
            Assert.Equal(rule is not SphericalRadialRule || dimension <= 4, points.IsDistribution);
        });
    }

    [Fact]
    public void PointsThatStandForNoStandardGaussianAreRefusedWithWhatIsWrong()
    {
        Refused("kappa is -2", new UnscentedRule(1, 0, Kappa: -2));
        Refused("sum of the weights is 0.9", new CustomRule(_ => [([1, 1], 0.45), ([-1, -1], 0.45)]));
        Refused("mean along axis 0 is 0.2", new CustomRule(_ => [([1, 1], 0.6), ([-1, -1], 0.4)]));
        Refused("covariance of axes 0 and 1 is 1", new CustomRule(_ => [([1, 1], 0.5), ([-1, -1], 0.5)]));
        Refused("point", new CustomRule(_ => [([1], 0.5), ([-1], 0.5)]));

        static void Refused(string mention, SigmaPointRule rule) =>
            Assert.Contains(mention, Assert.Throws<ArgumentException>(() => rule.Points(2, 2)).Message);
    }
}
