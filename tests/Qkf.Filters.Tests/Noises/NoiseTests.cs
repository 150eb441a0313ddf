using MathNet.Numerics.Statistics;
using Qkf.Filters.Noises;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Noises;

public class NoiseTests
{
    private static readonly Dictionary<string, Noise> Examples = new()
    {
        ["gaussian"] = Noise.Gaussian(4, 1),
        ["discrete"] = Skewed(),
        ["mixture"] = Noise.Mixture([0, 3], [1, 2], [9, 1]),
        ["gamma"] = Noise.Gamma(2, 10),
        ["centred gamma"] = Noise.Gamma(0.7, 10).WithMean(0),
        ["exponential"] = Noise.Exponential(3),
        ["lognormal"] = Noise.LogNormal(0.5, 0.3),
        ["laplace"] = Noise.Laplace(2),
        ["student"] = Noise.StudentT(12, 2),
        ["uniform"] = Noise.Uniform(-1, 4),
        ["moments"] = Noise.FromMoments(0.125, 0.01276, 1.21, 6.56),
    };

    public static TheoryData<string> Names => [.. Examples.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void DrawsHaveTheStatedMoments(string name)
    {
        var (noise, random, draw) = (Examples[name], new RandomStream(1), new double[1]);
        var deviations = Enumerable.Range(0, 200_000).Select(_ =>
        {
            noise.SampleAlike(random, draw);
            return draw[0] - noise.Mean(0);
        }).ToList();

        foreach (var (index, stated) in
            new[] { 0, noise.Covariance(0, 0), noise.ThirdMoment(0, 0, 0), noise.FourthMoment(0, 0, 0, 0) }.Index())
        {
            var (mean, std) = deviations.Select(deviation => Math.Pow(deviation, index + 1)).MeanStandardDeviation();
            Assert.Equal(stated, mean, 4.5 * std / Math.Sqrt(deviations.Count));
        }
    }

    [Fact]
    public void CorrelatedDrawsHaveTheirCovariance()
    {
        var (covariance, random) = (Rows([4, -1.5], [-1.5, 1]), new RandomStream(2));
        var noise = Noise.Gaussian(covariance);
        var draws = Matrix.Build.DenseOfRowArrays(Enumerable.Range(0, 100_000).Select(_ =>
        {
            var draw = new double[2];
            noise.Sample(random, draw);
            return draw;
        }));

        Close.Equal(covariance, draws.TransposeThisAndMultiply(draws) / draws.RowCount, 0.02);
    }

    [Fact]
    public void ImpossibleValuesAreRefusedByName()
    {
        Refused("kurtosis 4.5", () => Noise.FromMoments(0, 1, 2, 4.5));
        Refused("-0.25", () => Noise.Gaussian(-0.25));
        Refused("-0.25", () => Estimate.FromVariances([0, 0], [1, -0.25]));
        Refused("0.125", () => Noise.Gaussian(Rows([1, 0.5], [0.125, 1])));
        Refused("0.125", () => new Estimate([0, 0], Rows([1, 0.5], [0.125, 1])));
        Refused("contradict", () => new Estimate([0, 0, 0], Rows([1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1])));
        Refused("-2", () => Dynamics.Discrete(Model.Linear(Identity(1)), Diagonal(-2)));
        Refused("-3", () => Noise.Discrete([1, 2], [4, -3]));
        Refused("more than 4", () => Noise.StudentT(3, 1));
        Refused("NaN", () => Estimate.FromVariances([double.NaN], [1]));

        static void Refused(string mention, Func<object> build) =>
            Assert.Contains(mention, Assert.Throws<ArgumentException>(build).Message);
    }

    [Fact]
    public void TheGeneratorIsXoshiro256PlusPlus()
    {
        // The first outputs of Blackman and Vigna's reference code from the state (1, 2, 3, 4).
        var stream = new RandomStream(new RandomState(1, 2, 3, 4));

        Assert.Equal([41943041, 58720359, 3588806011781223, 3591011842654386], Enumerable.Range(0, 4).Select(_ => stream.NextUInt64()));
    }

    [Fact]
    public void StreamsOfNeighbouringSeedsAndRunsDiffer()
    {
        var firsts = from seed in Enumerable.Range(0, 20)
                     from run in Enumerable.Range(0, 20)
                     from purpose in Enumerable.Range(0, 5)
                     select new RandomStream((ulong)seed, (ulong)run, (ulong)purpose).NextUInt64();

        Assert.Distinct(firsts);
    }
}
