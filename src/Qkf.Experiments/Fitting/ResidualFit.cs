using Qkf.Experiments.Logs;
using Qkf.Numerics.Statistics;
using Qkf.Scenarios;

namespace Qkf.Experiments.Fitting;

/// <summary>Fits noises with no truth. A better noise gives better predictions, so filtering and fitting take turns.</summary>
/// <param name="fitter">The log, and how to fit it.</param>
/// <param name="scenario">With the noises to start from.</param>
/// <param name="components">Those to fit, by their places in the scenario.</param>
internal sealed class ResidualFit(NoiseFitter fitter, Scenario scenario, IReadOnlyList<int> components)
{
    private const int MostRounds = 12;

    /// <summary>The rounds stop when one changes the filter's log-likelihood by less than this for each residual.</summary>
    private const double Settled = 5e-4;

    /// <summary>If the estimate takes up this share of a bias, the residuals cannot show it.</summary>
    private const double AbsorbedShare = 0.9;

    /// <summary>Gaussians with most of a mixture's weight, and under this share of its variance, are a core among outliers.</summary>
    private const double CoreShare = 0.1;

    private const double LeastPersistence = 0.1;

    /// <summary>A floor is at most this many times the residuals' robust variance. A higher one costs accuracy.</summary>
    private const double MostWidening = 4;

    private readonly (SampleMoments Moments, int Sensor)[] stated =
    [
        .. from sensor in scenario.Sensors.Index()
           from i in Enumerable.Range(0, sensor.Item.Components.Length)
           select (SampleMoments.Of(sensor.Item.Sensor.Noise, i), sensor.Index),
    ];

    public ResidualFitResult Fit()
    {
        fitter.Progress("filtering with the stated noise");
        var (linear, _) = Filter(scenario, isMixture: false);
        var start = new ResidualFitResult([], linear, [.. components.Where(component => IsBiasAbsorbed(component, linear))]);
        var result = Iterate(start, floors: []);

        // A filter follows an error that persists, so its residuals then understate the noise, and each round trusts the sensor more.
        var floors = components.Select(component => (component, Floor: FloorOf(component, result.Samples)))
            .Where(each => each.Floor > 0)
            .ToDictionary();
        return floors.Count > 0 ? Iterate(start, floors) : result;
    }

    /// <summary>
    /// Moves a mixture whose place the residuals cannot show to the stated mean. That mean is of the core alone if the stated variance
    /// is, as it is for a user who knows the sensor's precision and not its outliers. The core also serves where the outliers pull
    /// the mean no further than chance would.
    /// </summary>
    private static GaussianMixture Anchored(GaussianMixture mixture, SampleMoments stated, int samples)
    {
        var cores =
            from count in Enumerable.Range(1, mixture.Components.Length - 1)
            let heaviest = mixture.Components[..count]
            let weight = heaviest.Sum(each => each.Weight)
            let core = new GaussianMixture([.. heaviest.Select(each => each with { Weight = each.Weight / weight })])
            where weight > 0.5 && core.Variance < CoreShare * mixture.Variance
            select core;
        var chance = 3 * Math.Sqrt(mixture.Variance / samples);
        var described = cores.FirstOrDefault(core => Math.Abs(core.Mean - mixture.Mean) < chance)
            ?? cores.Prepend(mixture).MinBy(part => Math.Abs(Math.Log(part.Variance / stated.Variance)))!;
        return mixture.Transformed(1, stated.Mean - described.Mean);
    }

    /// <summary>The round whose filter gives the log the highest likelihood.</summary>
    private ResidualFitResult Iterate(ResidualFitResult start, Dictionary<int, double> floors)
    {
        var (last, best) = (start, start);
        var count = components.Sum(component => start.Samples.ByComponent[component].Count(sample => sample.IsMeasured));
        for (var round = 1; round <= MostRounds; round++)
        {
            fitter.Progress($"fitting the residuals{(floors.Count > 0 ? " again" : "")}, round {round} of at most {MostRounds}");
            var mixtures = new Dictionary<int, GaussianMixture>(last.Mixtures);
            foreach (var component in components)
            {
                if (Refit(component, last, floors.GetValueOrDefault(component)) is { } mixture)
                    mixtures[component] = mixture;
            }

            var noises = NoiseSettings.WithNoises(
                scenario, i => mixtures.TryGetValue(i, out var mixture) ? NoiseSettings.Table(MixtureFit.Of(mixture)) : null);
            var (samples, logLikelihood) = Filter(noises, isMixture: true);
            var change = Math.Abs(logLikelihood - last.LogLikelihood);
            last = start with { Mixtures = mixtures, Samples = samples, LogLikelihood = logLikelihood };
            best = logLikelihood >= best.LogLikelihood ? last : best;
            if (change < Settled * count)
                return best with { Converged = true };
        }

        return best;
    }

    private GaussianMixture? Refit(int component, ResidualFitResult last, double floor)
    {
        fitter.Cancellation.ThrowIfCancellationRequested();
        if (Deconvolution.Of(last.Samples.ByComponent[component]) is not { } residuals)
            return null;

        var mixture = residuals.Fit(fitter.MostComponents, floor, last.Mixtures.GetValueOrDefault(component));
        return last.Absorbed.Contains(component) ? Anchored(mixture, stated[component].Moments, residuals.Count) : mixture;
    }

    private (NoiseSamples Samples, double LogLikelihood) Filter(Scenario noises, bool isMixture)
    {
        // A shadow adds to the covariance, and EM would take that much too much out of the residuals.
        var trial = NoiseSettings.WithTrialFilter(noises, isMixture, hasShadow: false);
        var filter = fitter.Start(trial);
        var samples = NoiseSamples.Of(trial, fitter.Log, filter, fitter.Cancellation);
        return (samples, filter.FailedAt is null && double.IsFinite(filter.LogLikelihood) ? filter.LogLikelihood : double.NegativeInfinity);
    }

    /// <summary>
    /// The least variance for a component whose residuals persist, and zero for any other. Values with the correlation ρ average out as
    /// slowly as independent ones with <c>(1 + ρ) / (1 − ρ)</c> times their variance. The floor never exceeds the stated variance.
    /// </summary>
    private double FloorOf(int component, NoiseSamples samples)
    {
        var (moments, sensor) = stated[component];
        var found = Persistence.Of(samples.ByComponent[component], sample => sample.Residual, samples.Sources[sensor]);
        var widening = Math.Min(MostWidening, (1 + found.Correlation) / (1 - found.Correlation));
        return found.Exceeds(LeastPersistence) ? Math.Min(moments.Variance, widening * found.Spread * found.Spread) : 0;
    }

    /// <summary>States a slightly different mean, and sees how far the predictions follow it in the later half of the log.</summary>
    private bool IsBiasAbsorbed(int component, NoiseSamples linear)
    {
        var (moments, before) = (stated[component].Moments, linear.ByComponent[component]);
        var shift = 0.1 * moments.Std;
        fitter.Progress($"testing whether a bias in {scenario.Components[component].Name} would show");
        var shifted = NoiseSettings.WithNoises(
            scenario, i => i == component ? NoiseSettings.Table(moments with { Mean = moments.Mean + shift }) : null);
        var followed = Filter(shifted, isMixture: false).Samples.ByComponent[component]
            .Zip(before, (after, first) => (after.Residual - first.Residual) / shift)
            .Skip(before.Count / 2).Where(double.IsFinite).DefaultIfEmpty().Average();
        return followed > AbsorbedShare;
    }
}

/// <summary>Noises fitted to residuals.</summary>
/// <param name="Mixtures">By component. One whose residuals were not finite has none.</param>
/// <param name="Samples">The residuals under those noises.</param>
/// <param name="Absorbed">The components whose centre stays as stated, because a state would absorb a bias in them.</param>
internal sealed record ResidualFitResult(Dictionary<int, GaussianMixture> Mixtures, NoiseSamples Samples, HashSet<int> Absorbed)
{
    /// <summary>Of the log, by the mixture filter with those noises.</summary>
    public double LogLikelihood { get; init; } = double.NegativeInfinity;

    public bool Converged { get; init; }
}
