using Qkf.Experiments.Campaigns;
using Qkf.Experiments.Logs;
using Qkf.Filters;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>One filter's figures on the log, with each sensor's correlation time at some multiple of the proposed one.</summary>
/// <param name="Multiple">Zero stands for none.</param>
/// <param name="NeesPerDimension">Ideally one.</param>
/// <param name="Rmse">Of <see cref="CorrelationStudy.Score"/>.</param>
internal sealed record CorrelationTrial(double Multiple, double? NeesPerDimension, double? Rmse);

/// <summary>
/// Chooses correlation times by the NEES. The autocorrelation says which sensors need one, and in what proportions; but real errors
/// do not fade as one exponential, so it cannot say how long a time makes the covariance honest.
/// </summary>
/// <param name="Filter">The kind that was tried.</param>
/// <param name="Score">The state or group whose RMSE is given.</param>
/// <param name="Trials">With none, and with half, once and twice the proposal.</param>
internal sealed record CorrelationStudy(string Filter, string Score, IReadOnlyList<CorrelationTrial> Trials)
{
    /// <summary>A NEES within this factor of its ideal, or of the best that any time gives, is as good as right.</summary>
    private const double Tolerance = 1.2;

    /// <summary>The time is doubled, and then halved, at most this often.</summary>
    private const int MostTrials = 10;

    private const double LeastCorrelation = 0.1;
    private const double FarSigmas = 3;

    /// <summary>A logger repeats a row now and then. More than this share of them are other sources.</summary>
    private const double MostRepeats = 0.05;

    public static NoiseFit Propose(NoiseFitter fitter, NoiseFit fit, NoiseSamples errors)
    {
        var scenario = fitter.Scenario;
        var guesses = scenario.Sensors.Index()
            .ToDictionary(sensor => sensor.Item.Name, sensor => Guess(sensor.Item, errors.Sources[sensor.Index], errors));
        var causes = scenario.Sensors.Select((sensor, i) => WhyNoGuess(sensor, fit.Sensors[sensor.Name], errors.Sources[i])).ToArray();
        foreach (var (index, sensor) in scenario.Sensors.Index())
        {
            if (guesses[sensor.Name] is null || !SharesTimes(sensor, errors.Sources[index], errors))
                continue;
            guesses[sensor.Name] = null;
            causes[index] = $"{sensor.Name} needs a source.";
            var warning = $"The errors of {sensor.Name} persist, but no correlation_time is proposed. It has several rows at one time "
                + $"from what is taken for one source, and a filter would use only the first. {NoiseSettings.NameTheSources}";
            fit = fit with { Warnings = [.. fit.Warnings, warning] };
        }

        if (guesses.Values.All(guess => guess is null))
            return fit with { WhyNoCorrelationTime = string.Join(' ', causes) };
        if (new LogScore(scenario, fitter.Log).Headline.FirstOrDefault() is not { } score)
            return fit with { WhyNoCorrelationTime = "It is chosen by a filter's errors, and the log has the truth of no state to score." };

        var fitted = NoiseSettings.WithTrialFilter(NoiseSettings.WithFit(scenario, fit), fitter.AsMixture, hasShadow: true);
        var start = StartAtTruth(fitter);
        var none = Try(sensor => null, 0);
        fit = fit with
        {
            WhyNoCorrelationTime = none.NeesPerDimension is { } without
                ? $"The errors persist, but the NEES is {without:G3} for each dimension without one, and none would improve on that."
                : "It is chosen by the NEES, and the filter gave none on this log. 'qkf filter' says why.",
        };
        if (!(none.NeesPerDimension > Tolerance))
            return fit with { CorrelationStudy = new(fitted.Filters[0].Name, score.Name, [none]) };

        var multiple = Choose(
            none.NeesPerDimension.Value,
            multiple => Try(sensor => multiple * guesses[sensor.Name], multiple).NeesPerDimension ?? double.PositiveInfinity);
        var times = guesses.ToDictionary(each => each.Key, each => each.Value is { } guess && multiple > 0
            ? NoiseSettings.Significant(multiple * guess, 2)
            : (double?)null);
        double[] shown = multiple > 0 ? [0.5, 1, 2] : [];
        return fit with
        {
            Sensors = new(fit.Sensors.Select(each => KeyValuePair.Create(each.Key, each.Value with { CorrelationTime = times[each.Key] }))),
            CorrelationStudy = new(
                fitted.Filters[0].Name, score.Name, [none, .. shown.Select(share => Try(sensor => share * times[sensor.Name], share))]),
        };

        CorrelationTrial Try(Func<ScenarioSensor, double?> timeOf, double multiple)
        {
            fitter.Progress($"trying a correlation_time of {scenario.Sensors.Max(timeOf) ?? 0:G2}");
            var trial = NoiseSettings.WithCorrelationTimes(fitted, fit, timeOf);
            var (filter, scores) = (fitter.Start(trial), new LogScore(trial, fitter.Log));
            filter.State.Load(start);

            // The log was opened before the trial had its sources.
            var sources = new RowSources(trial);
            foreach (var row in fitter.Log.Read(fitter.Cancellation))
            {
                sources.Fill(row);
                filter.Step(row);
                scores.Add(row, filter.State, filter);
            }

            var rmse = scores.Rmse(scores.Scores.Index().First(each => each.Item.Name == score.Name).Index);
            var nees = filter.FailedAt is null ? Figure.Of(scores.Nees / fitter.Log.StatesWithTruth.Length) : null;
            return new(multiple, nees, Figure.Of(rmse));
        }
    }

    /// <summary>
    /// The prior, moved to the log's first truth in any state that is far from it. A scenario's prior is often that of another
    /// recording, and the errors of a filter that starts lost say nothing about the sensors.
    /// </summary>
    private static Estimate StartAtTruth(NoiseFitter fitter)
    {
        var prior = fitter.Scenario.Prior with { Time = fitter.Log.Start };
        var truth = fitter.Log.Read(fitter.Cancellation).First().Truth;
        double[] mean = [.. truth.Select((value, i) => Math.Abs(value - prior.Mean[i]) > FarSigmas * Math.Sqrt(prior.Variance(i))
            ? value
            : prior.Mean[i])];
        return prior.WithMoments(mean, prior.CovarianceMatrix());
    }

    /// <summary>The multiple at which the NEES comes near one, or else near its lowest. Zero if none improves on it.</summary>
    private static double Choose(double without, Func<double, double> neesAt)
    {
        var trials = new SortedList<double, double> { [1] = neesAt(1) };
        while (trials.Count < MostTrials && trials.Values[^1] > 1)
            trials[2 * trials.Keys[^1]] = neesAt(2 * trials.Keys[^1]);
        var target = Tolerance * Math.Max(1, trials.Values.Min());
        if (!(without > target))
            return 0;
        for (var halvings = 0; halvings < MostTrials && trials.Values[0] <= target; halvings++)
            trials[trials.Keys[0] / 2] = neesAt(trials.Keys[0] / 2);

        // Between the two multiples on either side of the target, the NEES is taken to fall as a power.
        var reached = trials.Values.ToList().FindIndex(nees => nees <= target);
        var (above, below) = (trials.Values[Math.Max(0, reached - 1)], trials.Values[reached]);
        return trials.Keys[reached] / (reached > 0 && double.IsFinite(above) ? Math.Pow(2, Math.Log(target / below, above / below)) : 1);
    }

    private static string WhyNoGuess(ScenarioSensor sensor, SensorFit fit, SensorSources sources)
    {
        var scored = fit.Components.Values.Where(component => component.WithTruth).ToList();
        if (scored.TrueForAll(component => component.Samples < MixtureSelection.FewestSamples))
            return $"It takes truth for {MixtureSelection.FewestSamples} measurements, and {sensor.Name} has too little.";
        if (scored.Min(component => component.CorrelatedAtLag) is not { } lag)
            return $"The errors of {sensor.Name} are not correlated in time.";
        return sensor.NamesSources || sources.AreInferred
            ? $"The errors of {sensor.Name} are correlated at lag {lag}, but do not persist from one row of a source to its next."
            : $"The errors of {sensor.Name} are correlated at lag {lag}, but do not persist from one row to the next, as when several "
                + "sources take turns. Inputs tell sources apart only if they keep to a few values, which those of moving anchors do "
                + "not. Give the log a column that names each row's source, and the sensor source = \"COLUMN\".";
    }

    /// <summary>Whether many of a component's values have both the time and the source of another.</summary>
    private static bool SharesTimes(ScenarioSensor sensor, SensorSources sources, NoiseSamples errors)
    {
        var names = sources.ToArray();
        return errors.ByComponent.Skip(sensor.Offset).Take(sensor.Components.Length)
            .Select(samples => samples.FindAll(sample => sample.IsMeasured))
            .Any(measured => measured.DistinctBy(each => (each.Time, names[each.Source])).Count() < (1 - MostRepeats) * measured.Count);
    }

    /// <summary>The time in which a sensor's errors fade, by their first lag; null if they are white.</summary>
    private static double? Guess(ScenarioSensor sensor, SensorSources sources, NoiseSamples errors) => errors.ByComponent
        .Skip(sensor.Offset).Take(sensor.Components.Length)
        .Select(samples => Persistence.Of(samples, sample => sample.Error, sources))
        .Where(persistence => persistence.Exceeds(LeastCorrelation) && persistence.Time > 0)
        .Max(persistence => (double?)persistence.Time);
}
