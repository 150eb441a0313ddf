using MathNet.Numerics.Distributions;
using Qkf.Filters.Rules;

namespace Qkf.Filters.Tests.Rules;

/// <summary>The guarded mixture is the manual's: its score and information are the slope and curvature of that log-density.</summary>
public class MixtureTailTests
{
    private const double SignalVariance = 0.3;

    [Theory]
    [InlineData(3, 0, 0)]
    [InlineData(3, 0.7, 0.7)]
    [InlineData(3, 0, 0.7)]
    [InlineData(2, 0.7, 0.2)]
    [InlineData(20, 0.7, 0.2)]
    public void ItAddsThreeTailsAndSpreadsOnlyANoiseThatIsAllDiscrete(int parts, double firstStd, double otherStd)
    {
        var indices = Enumerable.Range(0, parts).ToArray();
        double[] means = [.. indices.Select(k => 1 + (0.5 * k * k))], stds = [.. indices.Select(k => k == 0 ? firstStd : otherStd)];
        double[] weights = [.. indices.Select(k => 2.0 * (parts - k) / (parts * (parts + 1)))];
        var noise = Noise.Mixture(means, stds, weights);
        var (r, update) = (noise.Covariance(0, 0), new MixtureRule(IsGuarded: true).For(noise));
        var floor = stds.Max() == 0 ? 0.1 * r : 0;

        Assert.All([-12, -2, 0.1, 1.3, 5], deviations =>
        {
            const double Step = 1e-4;
            var residual = deviations * Math.Sqrt(r);
            double below = LogDensity(residual - Step), at = LogDensity(residual), above = LogDensity(residual + Step);
            var correction = update(residual, SignalVariance);
            Assert.Equal(at, correction.LogDensity!.Value, 1e-12);
            Assert.Equal(-(above - below) / (2 * Step), correction.Score, 1e-6);
            Assert.Equal(-(above - (2 * at) + below) / (Step * Step), correction.Information, 1e-5);
        });

        double LogDensity(double residual)
        {
            return Math.Log(
                (0.986 * indices.Sum(k => weights[k] * Density(means[k] - noise.Mean(0), (stds[k] * stds[k]) + floor)))
                + (0.01 * Density(0, r)) + (0.002 * Density(0, 9 * r)) + (0.002 * Density(0, 900 * r)));

            double Density(double mean, double variance) => Normal.PDF(mean, Math.Sqrt(variance + SignalVariance), residual);
        }
    }
}
