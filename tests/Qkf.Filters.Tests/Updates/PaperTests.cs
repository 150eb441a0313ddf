using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class PaperTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheQekfIsThePapers(int seed)
    {
        var (prior, slopes, noise, y) = Problem(seed);
        var posterior = (Update.Quadratic(new(Opaque(slopes), noise)) with { Safeguard = false }).Apply(prior, new(0, [.. y]));

        Close.Equal(PaperUpdate.Extended(Gaussian.Of(prior), slopes * prior.MeanVector(), slopes, noise, y), posterior, 1e-8);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheQukfIsThePapers(int seed)
    {
        var (prior, slopes, noise, y) = Problem(seed);
        var model = Model.FromFunction(
            prior.Size, noise.Size, (x, _, output) => Curve(Vector.Build.Dense([.. x])).ToArray().CopyTo(output));
        var update = Update.Quadratic(new(model, noise), Moments.Unscented(alpha: 1, beta: 0, kappa: 1)) with { Safeguard = false };

        Close.Equal(PaperUpdate.Unscented(Gaussian.Of(prior), Curve, kappa: 1, noise, y), update.Apply(prior, new(0, [.. y])), 1e-8);

        Vector Curve(Vector x) => (slopes * x).Map(value => value + Math.Sin(value));
    }

    // Up to seven components, so that both the compiled code and the loops are met.
    private static (Estimate Prior, Matrix Slopes, Noise Noise, Vector Y) Problem(int seed)
    {
        var random = new Random(seed);
        var (n, m) = (random.Next(1, 6), 1 + (seed % 7));
        var noise = m < 3
            ? Skewed(0.3).WithMean(0.2).Repeat(m)
            : Noise.Independent(Noise.Gaussian(RandomCovariance(2, random)), Noise.Gamma(2, 0.5).Repeat(m - 2));
        var y = Vector.Build.Dense(RandomVector(m, random));
        return (new(RandomVector(n, random), RandomCovariance(n, random)), RandomMatrix(m, n, random), noise, y);
    }
}
