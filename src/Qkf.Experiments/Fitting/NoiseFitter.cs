using MathNet.Numerics.Statistics;
using Qkf.Data;
using Qkf.Experiments.Logs;
using Qkf.Numerics.Statistics;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>Fits each component's noise to a log: to its errors where there is truth, and otherwise to a filter's residuals.</summary>
/// <param name="Scenario">Its noises must be fixed distributions: see <see cref="NoiseSettings.WithFixedNoises"/>.</param>
/// <param name="Log">The measurements.</param>
/// <param name="Progress">Told now and then what is being done.</param>
/// <param name="Cancellation">Stops the fit between two rows.</param>
internal sealed record NoiseFitter(Scenario Scenario, MeasurementLog Log, Action<string> Progress, CancellationToken Cancellation)
{
    /// <summary>A fourth moment holds the square of a variance, which must not overflow.</summary>
    private const double LargestVariance = 1e150;

    /// <summary>A prediction with this many times the noise's usual variance hides that noise.</summary>
    private const double DominantPrediction = 4;

    /// <summary>Whether the result is a mixture, or else four moments.</summary>
    public bool AsMixture { get; init; }

    public int MostComponents { get; init; } = MixtureSelection.DefaultComponents;

    public bool IgnoresTruth { get; init; }

    private int FewestErrors => AsMixture ? MixtureSelection.FewestSamples : ComponentFit.FewestErrors;

    public NoiseFit Fit()
    {
        Progress("reading the measurements");
        var doubts = ManyTargets.Refuse(Scenario, Log, Cancellation);
        var errors = NoiseSamples.Of(Scenario, Log, filter: null, Cancellation);
        var sensors = Scenario.Sensors.Select((sensor, i) => KeyValuePair.Create(sensor.Name, FitErrors(i, errors)));
        var fit = FitResiduals(new NoiseFit(Log.Rows, new(sensors)), errors);
        if (fit.Sensors.Values.All(sensor => sensor.Components.Count == 0))
        {
            var reasons = fit.Sensors.Values.SelectMany(sensor => sensor.Unfitted.Values).Distinct().Take(3);
            throw new InputException(Log.Name, null, $"No noise can be fitted. {string.Join(' ', reasons)}");
        }

        // With truth the prior plays no part.
        if (!fit.WithTruth && PriorCheck.Warning(Scenario, Log, Cancellation) is { } far)
            doubts.Add(far);
        fit = fit with { Warnings = doubts };
        return IgnoresTruth
            ? fit with { WhyNoCorrelationTime = "It takes truth, which --ignore-truth sets aside." }
            : CorrelationStudy.Propose(this, fit, errors);
    }

    /// <summary>A scenario's only filter, at the start of the log.</summary>
    public RowFilter Start(Scenario trial) => new(trial, trial.Filters[0], Log);

    private static ComponentFit Describe(IEnumerable<NoiseSample> samples, Func<NoiseSample, double> valueOf, SensorSources sources)
    {
        var (usable, names) = (samples.Where(sample => double.IsFinite(valueOf(sample))), sources.ToArray());
        return ComponentFit.Of([.. usable.Select(valueOf)], usable.ToLookup(sample => names[sample.Source], valueOf));
    }

    private static CorrelatedPair? Correlate(ScenarioSensor sensor, NoiseSamples samples, int i, int j)
    {
        var pairs = samples.ByComponent[sensor.Offset + i]
            .Zip(samples.ByComponent[sensor.Offset + j], (first, second) => (First: first.Error, Second: second.Error))
            .Where(pair => double.IsFinite(pair.First + pair.Second));
        var correlation = Correlation.Pearson(pairs.Select(pair => pair.First), pairs.Select(pair => pair.Second));
        return ComponentFit.IsNotable(correlation, pairs.Count())
            ? new(sensor.Components[i].Name, sensor.Components[j].Name, correlation)
            : null;
    }

    private int ErrorCount(List<NoiseSample> samples) => IgnoresTruth ? 0 : samples.Count(sample => double.IsFinite(sample.Error));

    private SensorFit FitErrors(int index, NoiseSamples errors)
    {
        var sensor = Scenario.Sensors[index];
        string[] inputs = [.. sensor.Sensor.Model.Structure.Inputs.Items.Order().Select(input => Scenario.Inputs[input])];
        var fitted = new SensorFit([], [], [], []) { Source = errors.Sources[index].AreInferred ? inputs : null };
        foreach (var (i, component) in sensor.Components.Index())
        {
            Cancellation.ThrowIfCancellationRequested();
            Progress($"fitting {component.Name}");
            var samples = errors.ByComponent[sensor.Offset + i];
            var (known, measured) = (ErrorCount(samples), samples.Count(sample => sample.IsMeasured));
            fitted.Unscored[component.Name] = measured - known;
            if (known < FewestErrors)
                fitted.Unfitted[component.Name] = TooFew(sensor, component.Name, known, measured);
            else if (Describe(samples, sample => sample.Error, errors.Sources[index]) is { Variance: < LargestVariance } fit)
                fitted.Components[component.Name] = AsMixture ? fit with { Mixture = MixtureOf(samples) } : fit;
            else
                fitted.Unfitted[component.Name] = $"The errors of {component.Name} are too large to square.";
            if (!IgnoresTruth)
                fitted.Correlated.AddRange(Enumerable.Range(0, i).Select(j => Correlate(sensor, errors, j, i)).OfType<CorrelatedPair>());
        }

        return fitted;
    }

    private MixtureFit MixtureOf(List<NoiseSample> samples) =>
        MixtureFit.Of(MixtureSelection.Fit(samples.Select(sample => sample.Error).Where(double.IsFinite), MostComponents));

    /// <summary>Adds the components that have too little truth, but enough measurements.</summary>
    private NoiseFit FitResiduals(NoiseFit fit, NoiseSamples errors)
    {
        int[] wanted = [.. Enumerable.Range(0, Scenario.Components.Length).Where(i => ErrorCount(errors.ByComponent[i]) < FewestErrors
            && errors.ByComponent[i].Count(sample => sample.IsMeasured) >= MixtureSelection.FewestSamples)];
        if (wanted.Length == 0)
            return fit;

        var result = new ResidualFit(this, NoiseSettings.WithFit(Scenario, fit), wanted).Fit();
        foreach (var (index, sensor) in Scenario.Sensors.Index())
        {
            var fitted = fit.Sensors[sensor.Name];
            foreach (var (i, component) in sensor.Components.Index().Where(each => wanted.Contains(sensor.Offset + each.Index)))
            {
                if (result.Mixtures.GetValueOrDefault(sensor.Offset + i) is { } mixture)
                {
                    fitted.Unfitted.Remove(component.Name);
                    fitted.Components[component.Name] = Describe(result, sensor.Offset + i, mixture, result.Samples.Sources[index]);
                }
                else
                {
                    fitted.Unfitted[component.Name] = $"With no truth the fit needs a filter's residuals, and it gave too few of "
                        + $"{component.Name} that are finite. 'qkf filter' says why.";
                }
            }
        }

        return fit with { Converged = result.Converged };
    }

    private ComponentFit Describe(ResidualFitResult result, int component, GaussianMixture mixture, SensorSources sources)
    {
        var (mean, variance) = (mixture.Mean, mixture.Variance);
        var residuals = Describe(
            result.Samples.ByComponent[component],
            sample => (sample.Residual - mean) / Math.Sqrt(variance + sample.PredictionVariance),
            sources);
        var predicted = result.Samples.ByComponent[component].Select(sample => sample.PredictionVariance).Where(double.IsFinite).Median();
        return residuals.OfResiduals(SampleMoments.Of(mixture)) with
        {
            Mixture = AsMixture ? MixtureFit.Of(mixture) : null,
            MeanKept = result.Absorbed.Contains(component),
            RestsOnProcessNoise = predicted > DominantPrediction * mixture.Components.MaxBy(each => each.Weight).Variance,
        };
    }

    private string TooFew(ScenarioSensor sensor, string component, int known, int measured)
    {
        if (known > 0)
            return $"Only {known} rows have both {component} and its truth, and a fit takes {FewestErrors}.";
        var absent = sensor.Sensor.Model.Reads.Except(Log.StatesWithTruth).Order()
            .Select(state => $"'true_{Scenario.States[state].Name}'").ToList();
        return $"Only {measured} rows measure {component}, and a fit with no truth takes {MixtureSelection.FewestSamples}."
            + (absent.Count > 0 && !IgnoresTruth ? $" There is no column {string.Join(" or ", absent)}." : "");
    }
}
