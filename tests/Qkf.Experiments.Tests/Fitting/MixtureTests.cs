using MathNet.Numerics.Statistics;
using Qkf.Experiments.Fitting;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Numerics.Statistics;

namespace Qkf.Experiments.Tests.Fitting;

public class MixtureTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(1e-6, 0)]
    [InlineData(1e4, -3e7)]
    public void A_core_a_tail_and_outliers_are_found_in_any_unit(double unit, double offset)
    {
        var errors = Draw(Noise.Mixture([0, 4, 30], [1, 2, 20], [0.8, 0.17, 0.03]), 20_000).Select(error => (unit * error) + offset);

        var found = MixtureSelection.Fit(errors, 3).Transformed(1 / unit, -offset / unit).Components;

        Assert.Equal([0.8, 0.17, 0.03], found.Select(each => each.Weight), (a, b) => Math.Abs(a - b) < 0.02);
        Assert.Equal([0, 4, 30], found.Select(each => each.Mean), (a, b) => Math.Abs(a - b) < 0.05 + (0.1 * a));
        Assert.Equal([1, 2, 20], found.Select(each => Math.Sqrt(each.Variance)), (a, b) => Math.Abs(a - b) < 0.1 * a);
    }

    [Fact]
    public void Gaussian_errors_get_one_component_with_their_own_moments()
    {
        var errors = Draw(Noise.Gaussian(4, 7), 5000);

        var only = Assert.Single(MixtureSelection.Fit(errors, 3).Components);

        Assert.Equal(errors.Mean(), only.Mean, 1e-9);
        Assert.Equal(errors.PopulationVariance(), only.Variance, 1e-3);
    }

    [Fact]
    public void A_single_outlier_gets_a_wide_component_and_leaves_the_core_alone()
    {
        var found = MixtureSelection.Fit([.. Draw(Noise.Gaussian(1), 1000), 1e9], 3).Components;

        Assert.Equal(1, found[0].Variance, 0.15);
        Assert.InRange(Math.Sqrt(found[^1].Variance), 0.5e9, 2e9);
    }

    [Fact]
    public void Errors_of_a_few_values_are_a_discrete_noise()
    {
        var found = MixtureSelection.Fit(Draw(Noise.Discrete([1, -3, -9], [15, 2, 1]), 1000), 3).Components;

        Assert.Equal([(1, 0), (-3, 0), (-9, 0)], found.Select(each => (each.Mean, each.Variance)));
    }

    [Fact]
    public void Added_noise_of_known_variance_is_taken_out()
    {
        var random = new RandomStream(2);
        MixtureSample[] samples =
        [
            .. Draw(Noise.Mixture([0, 6], [0.7, 3], [0.7, 0.3]), 20_000)
                .Select((noise, i) => (Noise: noise, Added: i % 100 == 0 ? 1e8 : 0.5 + (i % 3)))
                .Select(each => new MixtureSample(each.Noise + (Math.Sqrt(each.Added) * random.NextGaussian()), 1, each.Added)),
        ];

        var found = new MixtureEm(1e-4).Fit(samples, MixtureSelection.Nested(2)).Mixture.Components;

        Assert.Equal([0.7, 0, 0.7, 0.3, 6, 3], found.SelectMany(Figures), (a, b) => Math.Abs(a - b) < 0.04 * (1 + a));

        static double[] Figures(GaussianComponent each) => [each.Weight, each.Mean, Math.Sqrt(each.Variance)];
    }

    private static double[] Draw(Noise noise, int count)
    {
        var (random, draws) = (new RandomStream(1), new double[count]);
        for (var i = 0; i < count; i++)
            noise.Sample(random, draws.AsSpan(i));
        return draws;
    }
}
