using Qkf.Experiments.Logs;
using Qkf.Numerics.Statistics;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// One round of a fit with no truth, for one component. A residual is the noise plus the prediction's error, whose variance the filter
/// states, so EM can take that out.
/// </summary>
internal sealed class Deconvolution
{
    /// <summary>EM sees an even sample of at most this many residuals.</summary>
    private const int MostSamples = 10_000;

    private readonly MixtureSample[] samples;
    private readonly double[] sorted;
    private readonly double centre;
    private readonly double spread;

    /// <summary>The median of what the predictions add.</summary>
    private readonly double added;

    private Deconvolution(MixtureSample[] samples)
    {
        (this.samples, sorted) = (samples, [.. samples.Select(sample => sample.Value).Order()]);
        (centre, spread) = MixtureSelection.CoreOf(sorted);
        added = samples.Select(sample => sample.AddedVariance).Order().ElementAt(samples.Length / 2);
    }

    /// <summary>How many residuals the fit rests on.</summary>
    public int Count => samples.Length;

    /// <summary>Null if too few residuals are finite, or if they have no spread that can be worked with.</summary>
    public static Deconvolution? Of(List<NoiseSample> all)
    {
        // Multiples of the golden ratio are evenly spread, yet keep step with no cycle of sources.
        var finite = all.FindAll(sample => double.IsFinite(sample.Residual));
        MixtureSample[] samples =
        [
            .. finite.Where((_, i) => i * 0.6180339887498949 % 1 * finite.Count < MostSamples)
                .Select(sample => new MixtureSample(sample.Residual, AddedVariance: sample.PredictionVariance)),
        ];
        return samples.Length >= MixtureSelection.FewestSamples && new Deconvolution(samples) is { spread: > 0 } result
            && double.IsFinite(Math.Pow(result.spread, 4))
            ? result
            : null;
    }

    /// <param name="mostComponents">How many Gaussians there may be.</param>
    /// <param name="leastVariance">A floor for each of them.</param>
    /// <param name="previous">The last round's fit, under which the filter gave these residuals.</param>
    public GaussianMixture Fit(int mostComponents, double leastVariance, GaussianMixture? previous)
    {
        var floor = Math.Max(leastVariance, Math.Pow(MixtureSelection.NarrowestShare * spread, 2));
        var em = new MixtureEm(floor) { MostIterations = 40, Tolerance = 1e-5 };
        double[] standard = [.. sorted.Select(value => (value - centre) / spread)];
        var best = Enumerable.Range(1, mostComponents)
            .SelectMany(count => MixtureSelection.Starts(standard, count).Take(2))
            .Select(start => start.Transformed(spread, centre))
            .Concat(previous is null ? [] : [previous])
            .Select(start => em.Fit(samples, start))
            .MaxBy(fit => MixtureSelection.Penalized(fit, samples.Length));
        var mixture = MixtureSelection.Tidy(best.Mixture, samples.Length);
        return previous is null ? mixture : new([.. mixture.Components.Select(each => Damped(each, previous))]);
    }

    /// <summary>
    /// Too wide a noise makes the filter overstate its own error, which leaves too narrow a noise for the next round, and so on for
    /// ever. So a variance goes only half way, in logarithms, from that of its nearest predecessor.
    /// </summary>
    private GaussianComponent Damped(GaussianComponent component, GaussianMixture previous)
    {
        return component with { Variance = Math.Sqrt(component.Variance * previous.Components.MinBy(Distance).Variance) };

        // Bhattacharyya's, between the two as the residuals show them.
        double Distance(GaussianComponent other)
        {
            var (a, b) = (component.Variance + added, other.Variance + added);
            return (Math.Pow(component.Mean - other.Mean, 2) / (4 * (a + b))) + (Math.Log((a + b) / (2 * Math.Sqrt(a * b))) / 2);
        }
    }
}
