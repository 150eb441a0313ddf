using Qkf.Commands.Shell;
using Qkf.Experiments.Fitting;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Commands.Logs;

/// <summary>
/// Prints fitted noises as TOML. All that is said about them is in comments, so any part of it can be pasted into a scenario.
/// </summary>
internal sealed class NoiseFitPrinter(TextWriter output)
{
    private const int LagsShown = 5;
    private const int SourcesShown = 8;
    private const int FewErrors = 200;
    private const int Width = 118;

    /// <param name="stated">The scenario as it was.</param>
    /// <param name="fitted">The scenario with the fit in place.</param>
    /// <param name="fit">What was found.</param>
    public void Print(Scenario stated, Scenario fitted, NoiseFit fit)
    {
        var (before, after) = (stated.CopySettings(), fitted.CopySettings());
        Comment($"Fitted to {fit.Rows:N0} rows. Put each noise in place of that sensor's own in the scenario, or let --write do it.");
        foreach (var sensor in stated.Sensors)
        {
            var found = fit.Sensors[sensor.Name];
            output.WriteLine($"\n[sensors.{TomlText.Key(sensor.Name)}]");
            if (found.Components.Count > 0)
                PrintKeys(sensor, NoiseSettings.SensorTable(before, sensor), NoiseSettings.SensorTable(after, sensor));
            foreach (var (name, component) in found.Components)
                Explain(name, component, found, sensor);
            foreach (var (name, reason) in found.Unfitted)
                Comment($"{name}: not fitted, and left as in the scenario. {reason}");
            foreach (var (first, second, correlation) in found.Correlated)
            {
                Comment($"Caution: the errors of {first} and {second} are correlated ({correlation:F2}), "
                    + "and this noise takes them as independent.");
            }

            if (found.CorrelationTime is { } time && fitted.Sensors.First(each => each.Name == sensor.Name).Sensor.CorrelationTime != time)
            {
                Comment($"correlation_time = {time}");
                if (found.Source is { } inputs)
                    Comment(SourceKey(inputs));
            }
        }

        if (!fit.Converged)
            Comment("Caution: the fit to residuals was still changing at its last round.", "\n");
        if (fit.CorrelationStudy is { } study)
            PrintStudy(study, fit);
    }

    private static string SourceKey(IEnumerable<string> inputs) =>
        $"source = [{string.Join(", ", inputs.Select(input => $"\"{input}\""))}]";

    private static string Correlations(IEnumerable<double> autocorrelation) =>
        string.Join(", ", autocorrelation.Take(LagsShown).Select(value => $"{Math.Round(value, 2) + 0.0:F2}"));

    /// <summary>The noise, and whatever else had to change with it.</summary>
    private void PrintKeys(ScenarioSensor sensor, TableNode before, TableNode after)
    {
        foreach (var (key, value) in after.Entries)
        {
            if (key == "noise" && value is ListNode list)
            {
                var lines = list.Items.Zip(
                    sensor.Components, (table, component) => $"    {TomlText.Value(table)},    # {component.Name}\n");
                output.WriteLine($"noise = [\n{string.Concat(lines)}]");
            }
            else if (key == "noise" || !before.Entries.TryGetValue(key, out var old) || TomlText.Value(old) != TomlText.Value(value))
            {
                output.WriteLine($"{key} = {TomlText.Value(value)}");
            }
        }
    }

    private void Explain(string name, ComponentFit fit, SensorFit found, ScenarioSensor sensor)
    {
        var values = fit.WithTruth ? "errors" : "residuals";
        var remark = !fit.WithTruth ? ", fitted without truth"
            : found.Unscored[name] is > 0 and var unscored ? $" ({unscored:N0} more measurements have no truth)"
            : "";
        var whose = fit.Sources is { } sources ? $"Within each of their {sources.Count} sources, the" : "Their";
        var (autocorrelation, correlatedAtLag) = fit.WithinSources ?? new(fit.Autocorrelation, fit.CorrelatedAtLag);
        Comment($"{name}: {fit.Samples:N0} {values}{remark}."
            + (autocorrelation.Count > 0 ? $" {whose} autocorrelation from lag 1 is {Correlations(autocorrelation)}." : ""));
        if (fit.RestsOnProcessNoise)
            Comment("  Caution: the residuals are mostly the prediction's error, so this log says little of the noise.");
        if (fit.Sources is not null)
            PrintSources(fit, sensor.NamesSources ? sensor.SourceColumn ?? "source" : null, found.Source);
        if (sensor.Sensor.NoiseScale is not null)
            Comment($"  The {values} were divided by the noise's scale first.");
        if (fit.Mixture is { } mixture)
            ExplainMixture(mixture);
        else
            ExplainMoments(fit);

        if (correlatedAtLag is { } lag && sensor.Sensor.CorrelationTime is null)
        {
            Comment($"  Caution: the {values} are correlated in time ({autocorrelation[lag - 1]:F2} at lag {lag}), "
                + "and filters take them as independent. Expect less gain, and a covariance that is too small. "
                + (fit.WithTruth ? "A correlation_time allows for it." : "The process noise may be wrong too: 'qkf tune' fits it."));
        }

        if (fit.MeanKept)
            Comment("  It, or its core if it has outliers, keeps the stated mean: a state would absorb a bias, and residuals not show it.");
        if (!fit.WithTruth)
            Comment("  Caution: residuals cannot show an error that persists, so the filter's covariance may be far too small.");
        if (fit.Samples < FewErrors)
            Comment($"  Caution: with fewer than {FewErrors} {values}, the noise's shape is rough.");
    }

    private void PrintSources(ComponentFit fit, string? column, IReadOnlyList<string>? inferredFrom)
    {
        var sources = fit.Sources!.Where(source => source.Value.Autocorrelation.Count > 0).ToList();
        foreach (var (name, source) in sources.OrderByDescending(source => source.Value.Samples).Take(SourcesShown))
        {
            var values = fit.WithTruth ? $"errors of mean {TextTable.Figure(source.Mean, 3)}" : "residuals";
            Comment($"  {column} {name}: {source.Samples:N0} {values}; autocorrelation {Correlations(source.Autocorrelation)}.");
        }

        if (sources.Count > SourcesShown)
            Comment($"  --json has the other {sources.Count - SourcesShown} sources.");
        if (inferredFrom is not null)
            Comment($"  The sources were told apart by their inputs. With a correlation_time, say so: {SourceKey(inferredFrom)}.");
    }

    private void ExplainMixture(MixtureFit mixture)
    {
        if (mixture.Weights.Count == 1)
            Comment("  One Gaussian describes them as well as several, so a mixture filter will gain little.");
    }

    private void ExplainMoments(ComponentFit fit)
    {
        Comment($"  A quadratic update can shrink this noise's variance by at most {100 * fit.Gain:F1}%, "
            + $"and so its standard deviation by {100 * (1 - Math.Sqrt(1 - fit.Gain)):F1}%.");
        if (fit.Symmetric)
            Comment("  Caution: the noise is symmetric, as far as these errors show, so a quadratic update will not help with it.");
        if (fit.Outliers is { } rest)
        {
            var moments = TomlText.Value(NoiseSettings.Table(new SampleMoments(rest.Mean, rest.Variance, rest.Skewness, rest.Kurtosis)));
            Comment($"  Caution: the moments rest on a few outliers. Without the largest {rest.Count:N0} of the errors they are {moments}. "
                + "Do not count on the gain; fit with --mixture, or use those moments with a gate.");
        }
    }

    private void PrintStudy(CorrelationStudy study, NoiseFit fit)
    {
        var times = fit.Sensors.Values.Select(sensor => sensor.CorrelationTime).OfType<double>().ToList();
        if (times.Count == 0)
        {
            Comment($"No correlation_time is proposed: without one, {study.Filter} has a NEES of "
                + $"{TextTable.Figure(study.Trials[0].NeesPerDimension ?? double.NaN, 3)} for each dimension, "
                + "and none would improve on it.", "\n");
            return;
        }

        Comment($"A correlation_time makes the covariance consistent, often at some loss of accuracy. Here, with {study.Filter}:", "\n");
        output.WriteLine($"#   {"correlation_time",-24} {"NEES for each dimension",23}   {study.Score} RMSE");
        foreach (var (multiple, nees, rmse) in study.Trials)
        {
            var label = multiple == 0 ? "none" : string.Join(", ", times.Select(time => $"{time * multiple:G3}"));
            output.WriteLine($"#   {label + (multiple == 1 ? " (proposed)" : ""),-24} {TextTable.Figure(nees ?? double.NaN, 3),23}   "
                + TextTable.Figure(rmse ?? double.NaN).PadLeft(study.Score.Length + 5));
        }

        Comment("The ideal NEES is 1. The choice is yours: --write saves the proposal only with --correlation-time.");
    }

    private void Comment(string text, string before = "")
    {
        output.Write(before);
        var line = text.StartsWith(' ') ? "#  " : "#";

        // A source's name comes from the log, and must not end the comment.
        var printable = string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));
        foreach (var word in printable.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (line.Length + word.Length >= Width)
            {
                output.WriteLine(line);
                line = "#  ";
            }

            line += $" {word}";
        }

        output.WriteLine(line);
    }
}
