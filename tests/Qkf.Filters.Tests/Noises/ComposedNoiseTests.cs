using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Qkf.Filters.Noises;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Noises;

/// <summary>Noises that are made of others, a user's own, and the arguments that none may have.</summary>
public class ComposedNoiseTests
{
    private static readonly Noise Pair = Noise.Gaussian(Rows([4, -1.5], [-1.5, 1]), 7, -2);
    private static readonly Noise Last = Noise.Gamma(2, 3);
    private static readonly Noise Joined = Noise.Independent(Skewed(), Pair, Last);

    [Theory]
    [InlineData(1, 7, 4)]
    [InlineData(2, -2, 1)]
    public void AComponentOfALaterPartKeepsItsOwnDistribution(int i, double mean, double variance)
    {
        Assert.All([(Joined, i), (Joined.Marginal(i), 0)], each =>
        {
            var (noise, k) = each;
            Assert.Equal([new(1, mean, variance)], noise.ToMixture(k).ToArray());
            Assert.Equal(15 * Math.Pow(variance, 3), noise.CentralMoment(k, 6));
            Assert.Equal(
                [mean, variance, 0, 3 * variance * variance],
                [noise.Mean(k), noise.Covariance(k, k), noise.ThirdMoment(k, k, k), noise.FourthMoment(k, k, k, k)]);
        });
    }

    [Fact]
    public void PartsAreDrawnInTurnAndAMarginalTakesItsOwnCell()
    {
        var random = new RandomStream(1);
        double[] inTurn = [.. Draw(Skewed(), random), .. Draw(Pair, random), .. Draw(Last, random)];

        Assert.Equal(inTurn, Draw(Joined, new RandomStream(1)));
        Assert.Equal(Draw(Pair, new RandomStream(1))[1..], Draw(Pair.Marginal(1), new RandomStream(1)));
    }

    [Fact]
    public void AGaussianDrawIsItsMeanPlusItsCholeskyFactorTimesStandardDraws()
    {
        var random = new RandomStream(1);
        double a = random.NextGaussian(), b = random.NextGaussian();

        Close.Equal([7 + (2 * a), -2 - (0.75 * a) + (Math.Sqrt(1 - (0.75 * 0.75)) * b)], Draw(Pair, new RandomStream(1)));
    }

    [Fact]
    public void ANewMeanMovesEachComponentsDrawsAndMixture()
    {
        var (before, moved) = (Draw(Pair, new RandomStream(1)), Pair.WithMean(10));

        Close.Equal([before[0] + 3, before[1] + 12], Draw(moved, new RandomStream(1)));
        Assert.Equal([new(1, 10, 1)], moved.ToMixture(1).ToArray());
    }

    [Fact]
    public void OnePartKnownOnlyByItsMomentsKeepsTheWholeFromBeingDrawn()
    {
        var moments = Noise.FromMoments(0, 1, 1, 5);

        Assert.Equal([true, false], [Joined.CanSample, Noise.Independent(Pair, moments).CanSample]);
        Assert.Contains("name a distribution", Assert.Throws<NotSupportedException>(() => Draw(moments, new Random(1))).Message);
    }

    [Fact]
    public void AnEnsembleDrawsThatPartFromThreeValuesWithItsMoments()
    {
        // A Gaussian's four moments give the rule of Gauss and Hermite: the mean, and √3 deviations to each side with a sixth each.
        var (noise, random) = (Noise.Independent(Noise.Discrete([9], [1]), Noise.FromMoments(5, 12, 0, 3)), new RandomStream(1));
        var draws = Enumerable.Range(0, 100).Select(_ =>
        {
            var sample = new double[2];
            noise.SampleAlike(random, sample);
            return (sample[0], Math.Round(sample[1], 9));
        });

        Assert.Equal([(9, -1), (9, 5), (9, 11)], draws.Distinct().Order());
        Close.Equal([5, 4, 8 * 1.5, 16 * 7], MomentsOf(MomentsNoise.ThreePoints(5, 4, skewness: 1.5, kurtosis: 7)));
    }

    [Theory]
    [InlineData(0, 3, 1)]
    [InlineData(1.2, 6.5, 2)]
    [InlineData(-3, 30, 2)]
    [InlineData(0, 2, 2)]
    public void FourMomentsThatLeaveRoomGetGaussiansWithASpread(double skewness, double kurtosis, int gaussians)
    {
        var parts = Noise.FromMoments(0, 1, skewness, kurtosis).ToMixture(0);

        Assert.Equal(gaussians, parts.Length);
        Assert.All(parts, part => Assert.True(part.Variance > 0.1 && part.Weight > 0.01, $"{part} is a sharp peak or a rare outlier."));
    }

    [Fact]
    public void AMixturesMomentsAreThoseOfItsParts()
    {
        // About the mean of 1, a part at d with variance v has the moments d² + v, d³ + 3 d v and d⁴ + 6 d² v + 3 v².
        var noise = Noise.Mixture(means: [0, 4], stds: [1, 2], weights: [3, 1]);

        Close.Equal([1, ((3 * 2) + 13) / 4.0, ((3 * -4) + 63) / 4.0, ((3 * 10) + 345) / 4.0], MomentsOf(noise));
    }

    [Fact]
    public void ANoiseWithNoSpreadIsItsMean() => Assert.All(
        [Noise.FromMoments(3, 0, 1, 5), Noise.Discrete([3, 8], [1, 0])],
        noise => Assert.Equal([new(1, 3, 0)], noise.ToMixture(0).ToArray()));

    [Fact]
    public void AUsersNoiseGetsAMixtureFromItsDrawsAndMomentsUpToTheFourth()
    {
        var noise = new Exponential(Scale: 3);
        var parts = noise.ToMixture(0);

        Assert.All([0.25, 0.5, 0.75, 0.95], p => Assert.Equal(
            p, parts.Sum(part => part.Weight * Normal.CDF(part.Mean, Math.Sqrt(part.Variance), -3 * Math.Log(1 - p))), 0.02));
        Assert.Equal([1, 0, 9, 54, 729], Enumerable.Range(0, 5).Select(order => noise.CentralMoment(0, order)));
        Assert.Contains("four moments", Assert.Throws<ArgumentException>(() => noise.CentralMoment(0, 5)).Message);
    }

    [Theory]
    [InlineData("gamma")]
    [InlineData("lognormal")]
    [InlineData("laplace")]
    [InlineData("student")]
    [InlineData("uniform")]
    public void ANamedNoisesMomentsAreTheIntegralsOfItsDensity(string name)
    {
        var (noise, distribution, from, to) = name switch
        {
            "gamma" => (Noise.Gamma(3, 0.5), (IContinuousDistribution)new Gamma(3, 2), 0.0, 40.0),
            "lognormal" => (Noise.LogNormal(0.5, 0.3), new LogNormal(0.5, 0.3), 0, 40),
            "laplace" => (Noise.Laplace(0.5), new Laplace(0, 0.5), -40, 40),
            "student" => (Noise.StudentT(30, 1.5), new StudentT(0, 1.5, 30), -40, 40),
            _ => (Noise.Uniform(-1, 4), new ContinuousUniform(-1, 4), -1, 4),
        };
        var pieces = Generate.LinearSpaced(81, from, to);
        double[] integrals = [.. Enumerable.Range(0, 7).Select(order => pieces.Zip(pieces.Skip(1)).Sum(piece => Integrate.GaussLegendre(
            x => Math.Pow(x - distribution.Mean, order) * distribution.Density(x), piece.First, piece.Second, order: 32)))];

        Close.Equal(integrals, [.. Enumerable.Range(0, 7).Select(order => noise.CentralMoment(0, order))], 1e-8);
        Close.Equal([distribution.Mean, .. integrals[2..5]], MomentsOf(noise));
    }

    [Fact]
    public void EachWrongArgumentIsRefusedByName()
    {
        Refused("covariance", () => Noise.Gaussian(null!));
        Refused("mean", () => Noise.Gaussian(Identity(2), 1, 2, 3));
        Refused("mean", () => Noise.Gaussian(1, double.NaN));
        Refused("mean", () => Pair.WithMean(double.NaN));
        Refused("standard deviations", () => Noise.Mixture([0, 1], [1], [1, 1]));
        Refused("list of weights", () => Noise.Discrete([0, 1], [1]));
        Refused("sum of the weights", () => Noise.Discrete([0, 1], [0, 0]));
        Refused("shape", () => Noise.Gamma(0, 1));
        Refused("scale", () => Noise.Gamma(1, 0));
        Refused("scale", () => Noise.Laplace(0));
        Refused("sigma", () => Noise.LogNormal(0, 0));
        Refused("overflow", () => Noise.LogNormal(0, 20));
        Refused("more than 4", () => Noise.StudentT(4, 1));
        Refused("no moment of order 6", () => Noise.StudentT(6, 1).CentralMoment(0, 6));
        Refused("below the upper", () => Noise.Uniform(1, 1));
        Refused("at least one component", () => Pair.Repeat(0));

        static void Refused(string mention, Func<object> build) =>
            Assert.Contains(mention, Assert.ThrowsAny<ArgumentException>(build).Message);
    }

    private static double[] MomentsOf(Noise noise) =>
        [noise.Mean(0), noise.Covariance(0, 0), noise.ThirdMoment(0, 0, 0), noise.FourthMoment(0, 0, 0, 0)];

    private static double[] Draw(Noise noise, Random random)
    {
        var sample = new double[noise.Size];
        noise.Sample(random, sample);
        return sample;
    }

    private sealed record Exponential(double Scale) : Noise
    {
        public override int Size => 1;

        public override double Mean(int i) => Scale;

        public override double Covariance(int i, int j) => Scale * Scale;

        public override double ThirdMoment(int i, int j, int k) => 2 * Math.Pow(Scale, 3);

        public override double FourthMoment(int i, int j, int k, int l) => 9 * Math.Pow(Scale, 4);

        public override void Sample(Random random, Span<double> sample) => sample[0] = -Scale * Math.Log(1 - random.NextDouble());
    }
}
