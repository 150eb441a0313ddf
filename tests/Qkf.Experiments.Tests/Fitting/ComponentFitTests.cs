using MathNet.Numerics.Distributions;
using Qkf.Experiments.Fitting;

namespace Qkf.Experiments.Tests.Fitting;

public sealed class ComponentFitTests
{
    private const int Trials = 20;

    [Fact]
    public void The_moments_of_a_known_distribution_are_exact()
    {
        // Values 1, -3 and -9 with weights 15, 2 and 1 have central moments 19/3, -128/3 and 1123/3.
        var fit = ComponentFit.Of([.. Enumerable.Repeat(1e6 + 1, 15), 1e6 - 3, 1e6 - 3, 1e6 - 9]);

        Assert.Equal(1e6, fit.Mean, 1e-9);
        Assert.Equal(19.0 / 3, fit.Variance, 1e-9);
        Assert.Equal(-128.0 / 3 / Math.Pow(19.0 / 3, 1.5), fit.Skewness, 1e-9);
        Assert.Equal(1123.0 / 3 / Math.Pow(19.0 / 3, 2), fit.Kurtosis, 1e-9);
    }

    [Fact]
    public void A_two_valued_noise_can_be_removed_altogether() =>
        Assert.Equal(1, ComponentFit.Of([.. Enumerable.Range(0, 100).Select(i => i % 10 == 0 ? 5.0 : 0)]).Gain, 1e-12);

    [Fact]
    public void A_gamma_noise_raises_no_caution() => Assert.All(Fits(random => Gamma.Sample(random, 2, 1)), fit =>
    {
        // Skewness² = 2 and kurtosis = 6.
        Assert.InRange(fit.Gain, 0.3, 0.5);
        Assert.Equal((false, null, null), (fit.Symmetric, fit.Outliers, fit.CorrelatedAtLag));
    });

    [Fact]
    public void A_symmetric_noise_is_called_so_however_heavy_its_tails() =>
        Assert.All(
            Fits(random => Normal.Sample(random, 0, 1)).Concat(Fits(random => Laplace.Sample(random, 0, 1))),
            fit => Assert.True(fit.Symmetric));

    [Fact]
    public void Skewness_from_a_few_outliers_is_called_so()
    {
        var count = 0;
        Assert.All(Fits(random => Normal.Sample(random, 0, 1) + (++count % 1000 == 0 ? 15 : 0)), fit =>
        {
            Assert.InRange(fit.Outliers!.Count, 4, 8);
            Assert.InRange(fit.Outliers.Kurtosis, 2.7, 3.3);
        });
    }

    [Fact]
    public void The_autocorrelation_of_a_first_order_process_is_found()
    {
        var last = 0.0;
        Assert.All(Fits(random => last = (0.7 * last) + Normal.Sample(random, 0, 1)), fit =>
        {
            Assert.Equal(1, fit.CorrelatedAtLag);
            Assert.Equal(0.7, fit.Autocorrelation[0], 0.05);
            Assert.Equal(0.49, fit.Autocorrelation[1], 0.08);
        });
    }

    private static IEnumerable<ComponentFit> Fits(Func<Random, double> draw) =>
        Enumerable.Range(0, Trials)
            .Select(seed => new Random(seed))
            .Select(random => ComponentFit.Of([.. Enumerable.Range(0, 4000).Select(_ => draw(random))]));
}
