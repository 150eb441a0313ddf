using Qkf.Filters.Transforms;

namespace Qkf.Filters.Tests.SigmaPoints;

public class RuleTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(7)]
    [InlineData(12)]
    public void RulesAreExactToTheirDegree(int dimension)
    {
        CheckDegree(Moments.Unscented(), dimension, 3);
        CheckDegree(Moments.Cubature, dimension, 3);
        CheckDegree(Moments.FifthDegree, dimension, 5);
        CheckDegree(Moments.FifthDegreeCubature, dimension, 5);
        if (dimension <= 4)
            CheckDegree(Moments.GaussHermite(4), dimension, 7);
    }

    [Theory]
    [InlineData(20, 1100)]
    [InlineData(60, 17_000)]
    public void TheDefaultRuleStaysSmallAndPositive(int dimension, int mostPoints)
    {
        var points = ((SigmaPointMoments)Moments.FifthDegree).Rule.Points(dimension, dimension);

        Assert.InRange(points.Count, 1, mostPoints);
        Assert.True(points.IsDistribution);
    }

    [Fact]
    public void AGridTooLargeIsRefusedWhenBuilt()
    {
        var sensor = new Sensor(Make.Opaque(Matrix.Build.Dense(1, 20, 1)), Noise.Gaussian(1));

        Assert.Contains("fifth-degree", Assert.Throws<ArgumentException>(() => Update.Quadratic(sensor, Moments.GaussHermite())).Message);
    }

    [Fact]
    public void StatesThatAreNotReadFollowByRegression()
    {
        var random = new Random(1);
        var prior = new Estimate([3, 4, 0, 1], 0.1 * Make.RandomCovariance(4, random));
        var model = Model.FromFunction(4, 1, (x, _, y) => y[0] = x[1] * x[3]);
        Estimate Posterior(Model h) => Update.Quadratic(new(h, Make.Skewed(0.1)), Moments.GaussHermite()).Apply(prior, new(0, 4.2));

        // Five points an axis are exact for a product's fourth power, in two dimensions or in four.
        Close.Equal(Gaussian.Of(Posterior(model)), Posterior(model with { Reads = [1, 3] }));
    }

    private static void CheckDegree(Moments rule, int dimension, int degree)
    {
        var points = ((SigmaPointMoments)rule).Rule.Points(dimension, dimension);
        Check([.. points.MeanWeights], []);

        void Check(double[] terms, int[] factors)
        {
            // E[xᵏ] is (k − 1)!! for an even k, and the axes are independent.
            var expected = factors.CountBy(axis => axis)
                .Aggregate(1.0, (product, power) => product * (new[] { 1, 0, 1, 0, 3, 0, 15, 0 })[power.Value]);
            Assert.Equal(expected, terms.Sum(), 1e-10);
            for (var axis = factors.LastOrDefault(); axis < dimension && factors.Length < degree; axis++)
                Check([.. terms.Zip(points.Offsets[axis].ToArray(), (term, offset) => term * offset)], [.. factors, axis]);
        }
    }
}
