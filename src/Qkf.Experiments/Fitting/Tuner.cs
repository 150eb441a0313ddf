using Qkf.Data;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Sections;
using Qkf.Scenarios.Toml;

namespace Qkf.Experiments.Fitting;

/// <summary>Finds the values of some of a scenario's constants under which one filter gives a log the highest likelihood.</summary>
internal sealed class Tuner
{
    /// <summary>Each step of the search filters the log about n² times for n constants.</summary>
    public const int MostConstants = 12;

    private static readonly Origin Option = new("--free");

    private readonly ScenarioFilter filter;
    private readonly IReadOnlyList<string> names;

    // For each name, the keys that read it.
    private readonly List<Setting>[] readers;

    /// <param name="scenario">With the constants at their starting values. Its first filter is the one that is tuned.</param>
    /// <param name="names">The constants to find.</param>
    public Tuner(Scenario scenario, IReadOnlyList<string> names)
    {
        Scenario = scenario.WithFilters(scenario.Filters[0].Name);
        (this.names, filter) = (names, Scenario.Filters[0]);
        string[] known = [.. scenario.Model.Constants.Keys];
        if (names.Count is 0 or > MostConstants)
            throw Option.Error($"Name from 1 to {MostConstants} of the scenario's constants, such as --free q,r.");
        if (names.FirstOrDefault(name => !known.Contains(name)) is { } unknown)
        {
            throw Option.Error($"There is no {Setting.Quote(unknown)} in [constants].{Setting.Hint(unknown, known)} "
                + "To tune a value, name it there and write that name in its place, as in noise = { variance = \"r\" }.");
        }

        if (names.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw Option.Error($"{Setting.Quote(repeated)} is listed twice.");
        var all = Scenario.Readers();
        readers = [.. names.Select(name => all.Of(name, key => key.Steps is ["constants", _] || IsOfFilter(key)))];
    }

    /// <summary>The scenario with the tuned filter alone, whose own constants therefore hold in the log too.</summary>
    public Scenario Scenario { get; }

    /// <summary>A gate would hide the very measurements that show a noise to be too small, so the search runs without it.</summary>
    public bool IgnoresGate => filter.Updates.Any(update => update.Gate is not null);

    /// <summary>Whether the search will read the log more than once.</summary>
    public bool ChangesLog => readers.Any(keys => keys.Exists(TrialLogs.ShapesRows));

    private SystemModel Model => filter.OwnModel ?? Scenario.Model;

    /// <summary>Sets each constant where the tuned filter reads it: among its own if it is there, or else in [constants].</summary>
    public void Assign(TableNode settings, IEnumerable<double> values)
    {
        var own = FilterTable(settings)?.Entries.GetValueOrDefault("constants") as TableNode;
        foreach (var (name, value) in names.Zip(values))
        {
            var table = own?.Entries.ContainsKey(name) is true ? own : (TableNode)settings.Entries["constants"];
            table.Entries[name] = new ScalarNode(Option, value);
        }
    }

    /// <param name="log">As <see cref="Scenario"/> reads it.</param>
    /// <param name="open">Reads it as another scenario does.</param>
    /// <param name="progress">Told of each pass.</param>
    /// <param name="cancellation">Stops the search between two rows.</param>
    public ConstantsFit Fit(
        MeasurementLog log, Func<Scenario, MeasurementLog> open, Action<string> progress, CancellationToken cancellation)
    {
        using var logs = new TrialLogs(Scenario, log, open, cancellation);
        double[] starts = [.. names.Select(name => Model.Constants[name])];
        var first = Try(starts);
        var (passes, best, hasMetOtherRows) = (0, double.NegativeInfinity, false);
        if (first is { Pass: var pass } && !double.IsNaN(pass.LogLikelihood) && pass.Used <= names.Count)
        {
            throw new InputException(
                log.Name, null, $"The log has too few rows to tune on: the filter could use {pass.Used} measurements.");
        }

        var fit = ConstantsFit.Maximize(
            [.. names.Zip(starts)], LogLikelihood, i => readers[i].Exists(IsClockOffset), i => !readers[i].Exists(IsMagnitude))
            ?? throw new InputException(
                log.Name, null, $"{filter.Name} has no finite likelihood at any values that were tried. 'qkf filter' says why it fails.");
        double[] found = [.. fit.Constants.Values.Select(constant => constant.Value)];
        var last = Try(found)!;

        // Both are given in the units of the tuned log, as 'qkf filter' will give the first.
        return fit with
        {
            Filter = filter.Name,
            Rows = log.Rows,
            ErrorsAsStates = LogPass.TakesErrorsAsStates(Model),
            LogLikelihood = last.Pass.LogLikelihood,
            StartLogLikelihood = fit.StartLogLikelihood - last.Log.LogJacobian,
            Warnings = [.. new[] { FarPrior(), hasMetOtherRows ? OtherRows() : null }.OfType<string>(), .. Unused(), .. Doubts(last.Pass)],
        };

        // Leaving a measurement out would be a way to a higher likelihood, so values that do so are not allowed.
        double LogLikelihood(double[] values)
        {
            var value = double.NegativeInfinity;
            if (Try(values) is { } trial && double.IsFinite(trial.Pass.LogLikelihood) && trial.Pass.Skipped <= (first?.Pass.Skipped ?? 0))
            {
                var isComparable = trial.Log.HasSameMeasurementsAs(logs.First) && trial.Pass.Repeated == (first ?? trial).Pass.Repeated;
                hasMetOtherRows |= !isComparable;
                if (isComparable && !trial.Log.WindsAnglesBeyond(logs.First))
                    value = trial.Pass.LogLikelihood + trial.Log.LogJacobian;
            }

            best = Math.Max(best, value);
            progress($"pass {++passes} through the log; best log-likelihood {best - logs.First.LogJacobian:F3}");
            return value;
        }

        // A noise grows to cover a wrong prior, so the prior is also judged by the noises that the search began with.
        string? FarPrior() => new[] { found, [.. found.Select((value, i) => readers[i].TrueForAll(IsSpread) ? starts[i] : value)] }
            .Select(values => Try(values) is { } trial ? PriorCheck.Warning(trial.Scenario, trial.Log.Log, cancellation) : null)
            .FirstOrDefault(warning => warning is not null);

        // Null if the scenario, the log or the filter refuses these values.
        Trial? Try(double[] values)
        {
            try
            {
                var scenario = With(values);
                var reading = logs.For(scenario);
                return new(scenario, reading, LogPass.Of(scenario, reading, cancellation));
            }
            catch (Exception refusal) when (refusal is InputException or ArgumentException)
            {
                return null;
            }
        }
    }

    private static bool IsClockOffset(Setting key) => key is { Steps: ["log", ..], Key: "time_offset" };

    private static bool IsSpread(Setting key) => IsForSimulation(key)
        || key.Steps is ["dynamics", "noise_density" or "noise_variance", ..]
        || key is { Steps: ["sensors", _, "noise" or "noise_scale", ..], Key: not "mean" };

    private static bool IsMagnitude(Setting key) =>
        key.Steps is ["state", "std" or "variance" or "covariance", ..] or ["sensors", _, "correlation_time"]
        || (IsSpread(key) && !IsForSimulation(key) && key.Steps is not ([.., "means" or "skewness"] or [.., "mean" or "means", _]));

    private static bool IsForSimulation(Setting key) =>
        key.Steps is ["simulation", ..] or ["sensors", _, "true_noise" or "true_measure" or "when", ..];

    private bool IsOfFilter(Setting key) => key.Steps is ["filters", var name, ..] && name == filter.Name;

    private TableNode? FilterTable(TableNode settings) =>
        ((TableNode)settings.Entries["filters"]).Entries.GetValueOrDefault(filter.Name) as TableNode;

    /// <summary>What only a simulation reads is left out, so that it cannot refuse a value.</summary>
    private Scenario With(double[] values) => Scenario.Edit(settings =>
    {
        Assign(settings, values);
        FilterTable(settings)!.Entries.Remove("gate");
        settings.Entries.Remove("simulation");
        foreach (var sensor in Scenario.Sensors)
        {
            foreach (var key in (string[])["true_noise", "true_measure", "when"])
                NoiseSettings.SensorTable(settings, sensor).Entries.Remove(key);
        }
    });

    private string OtherRows()
    {
        var shaping = names.Where((_, i) => readers[i].Exists(TrialLogs.ShapesRows));
        var keys = ConstantReaders.List(readers.SelectMany(each => each).Where(TrialLogs.ShapesRows));
        return $"Some values of {string.Join(" or ", shaping)} change which measurements the log holds, through {keys}. The likelihoods of "
            + "different measurements cannot be compared, so those values were not allowed. Select rows by a constant that is fixed.";
    }

    private IEnumerable<string> Unused() =>
        from each in names.Zip(readers, (name, keys) => (name, keys))
        where each.keys.Count > 0 && each.keys.TrueForAll(key => IsForSimulation(key)
            || key.Steps is ["log", "truth", ..] or ["filters", _, "gate"] || (key.Steps is ["filters", ..] && !IsOfFilter(key)))
        select $"{each.name} is read only by {ConstantReaders.List(each.keys)}, which the likelihood does not use.";

    /// <summary>Where the likelihood with the errors as states is not the exact one.</summary>
    private IEnumerable<string> Doubts(LogPass pass)
    {
        const string Opening = "With a correlation_time, the likelihood is that of an EKF with the errors among its states.";
        if (!LogPass.TakesErrorsAsStates(Model))
            yield break;
        var isLinear = Model.Dynamics.IsAffine && Model.Sensors.All(sensor => sensor.Model.Structure.IsAffine);
        if (filter.Custom is not null || (!isLinear && filter.Kind.UpdateMoments != Moments.Linearized))
            yield return $"{Opening} It has the constants of {filter.Name}, but not its steps.";
        if (Model.Sensors.FirstOrDefault(sensor => !Enumerable.Range(0, sensor.Noise.Size).All(sensor.Noise.IsGaussian)) is { } other)
        {
            yield return $"{Opening} It takes the noise of {other.Name} as a Gaussian of the same mean and variance, so outliers weigh "
                + "heavily, and the standard errors may be too small.";
        }

        if (pass.Repeated > 0)
        {
            yield return $"{pass.Repeated:N0} measured values were left out, as filters leave them out: a sensor with a correlation_time "
                + $"has one error for each source and time. {NoiseSettings.NameTheSources}";
        }

        if (pass.HasForgottenSources)
        {
            yield return $"More than {ErrorSlots.MostErrors} errors are alive at once, so the oldest were taken as new when their sources "
                + "came back. The result is approximate. Tune on fewer sources.";
        }
    }

    private sealed record Trial(Scenario Scenario, TrialLog Log, LogPass Pass);
}
