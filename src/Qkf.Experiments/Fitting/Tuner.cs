using Qkf.Data;
using Qkf.Experiments.Logs;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Experiments.Fitting;

/// <summary>Finds the values of some of a scenario's constants under which one filter gives a log the highest likelihood.</summary>
internal sealed class Tuner
{
    /// <summary>Each step of the search filters the log about n² times for n constants.</summary>
    public const int MostConstants = 12;

    private static readonly Origin Option = new("--free");

    private readonly Scenario scenario;
    private readonly ScenarioFilter filter;
    private readonly IReadOnlyList<string> names;

    /// <param name="scenario">With the constants at their starting values.</param>
    /// <param name="names">The constants to find.</param>
    /// <remarks>The scenario's first filter is the one that is tuned.</remarks>
    public Tuner(Scenario scenario, IReadOnlyList<string> names)
    {
        (this.scenario, this.names, filter) = (scenario, names, scenario.Filters[0]);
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
    }

    /// <summary>A gate would hide the very measurements that show a noise to be too small, so the search runs without it.</summary>
    public bool IgnoresGate => filter.Updates.Any(update => update.Gate is not null);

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

    public ConstantsFit Fit(MeasurementLog log, Action<string> progress, CancellationToken cancellation)
    {
        var constants = (filter.OwnModel ?? scenario.Model).Constants;
        var first = Filter([.. names.Select(name => constants[name])], log, cancellation);
        var (passes, best) = (0, double.NegativeInfinity);
        if (first is { FailedAt: null } && first.Updates.Sum() - Skipped(first) is var used && used <= names.Count)
            throw new InputException(log.Name, null, $"The log has too few rows to tune on: the filter could use {used} measurements.");

        var fit = ConstantsFit.Maximize([.. names.Select(name => (name, constants[name]))], LogLikelihood) ?? throw new InputException(
            log.Name, null, $"{filter.Name} has no finite likelihood at any values that were tried. 'qkf filter' says why it fails.");
        return fit with { Filter = filter.Name, Rows = log.Rows };

        // Skipping a measurement would be a way to a higher likelihood, so values at which more are skipped are not allowed.
        double LogLikelihood(double[] values)
        {
            var value = Filter(values, log, cancellation) is { FailedAt: null } run && double.IsFinite(run.LogLikelihood)
                && Skipped(run) <= (first is null ? 0 : Skipped(first))
                ? run.LogLikelihood
                : double.NegativeInfinity;
            best = Math.Max(best, value);
            progress($"pass {++passes} through the log; best log-likelihood {best:F3}");
            return value;
        }
    }

    private static long Skipped(RowFilter run) => run.Updates[(int)StepStatus.Skipped];

    private TableNode? FilterTable(TableNode settings) =>
        ((TableNode)settings.Entries["filters"]).Entries.GetValueOrDefault(filter.Name) as TableNode;

    /// <summary>The filter after the last row, or null if the scenario or the filter refuses these values.</summary>
    private RowFilter? Filter(double[] values, MeasurementLog log, CancellationToken cancellation)
    {
        try
        {
            var trial = scenario.Edit(settings =>
            {
                Assign(settings, values);
                var own = FilterTable(settings)!;
                own.Entries.Remove("gate");
                own.Entries.Remove("baseline");
                settings.Entries["filters"] = new TableNode(Option) { Entries = { [filter.Name] = own } };
            });
            var run = new RowFilter(trial, trial.Filters[0], log);
            foreach (var row in log.Read(cancellation))
                run.Step(row);
            return run;
        }
        catch (Exception refusal) when (refusal is InputException or ArgumentException)
        {
            return null;
        }
    }
}
