using System.Globalization;
using Qkf.Experiments.Logs;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Commands.Logs;

/// <summary>
/// Prints fitted noises as TOML. All that is said about them is in comments, so any part of it can be pasted into a scenario.
/// </summary>
internal sealed class NoiseFitPrinter(TextWriter output)
{
    private const int Digits = 6;
    private const int LagsShown = 5;
    private const int FewErrors = 200;
    private const int Width = 118;

    public void Print(Scenario scenario, NoiseFit fit)
    {
        Comment($"Fitted to {fit.Rows:N0} rows. Put each noise in place of that sensor's own in the scenario.");
        foreach (var sensor in scenario.Sensors)
        {
            var found = fit.Sensors[sensor.Name];
            output.WriteLine($"\n[sensors.{TomlText.Key(sensor.Name)}]");
            if (found.Components.Count > 0)
                PrintNoise(sensor, found);
            foreach (var (name, component) in found.Components)
                Explain(name, component, found.Unscored[name]);
            foreach (var (name, reason) in found.Unfitted)
                Comment($"{name}: not fitted, and left as in the scenario. {reason}");
            foreach (var (first, second, correlation) in found.Correlated)
                Comment($"Caution: the errors of {first} and {second} are correlated ({correlation:F2}), and this noise takes them as independent.");
        }
    }

    /// <summary>The moments to six digits. A mean far larger than the spread keeps more.</summary>
    private static string Table(SampleMoments moments)
    {
        var meanDigits = moments.Variance > 0
            ? Digits + Math.Clamp((int)Math.Log10(Math.Abs(moments.Mean) / moments.Std), 0, 17 - Digits)
            : 17;
        var start = $"mean = {Number(moments.Mean, meanDigits)}, variance = {Number(moments.Variance)}";
        if (moments.Variance == 0)
            return $"{{ {start} }}";

        // A two-valued noise lies on the bound, and rounding must not put it outside.
        var skewness = Number(moments.Skewness);
        var least = (1 + Math.Pow(double.Parse(skewness, CultureInfo.InvariantCulture), 2)) * (1 + 1e-5);
        return $"{{ {start}, skewness = {skewness}, kurtosis = {Number(Math.Max(moments.Kurtosis, least))} }}";
    }

    private static string Number(double value, int digits = Digits) => value.ToString($"g{digits}", CultureInfo.InvariantCulture);

    private static SampleMoments Assumed(Noise noise, int i) => noise.Covariance(i, i) is > 0 and var variance
        ? new(
            noise.Mean(i),
            variance,
            noise.ThirdMoment(i, i, i) / Math.Pow(variance, 1.5),
            noise.FourthMoment(i, i, i, i) / (variance * variance))
        : new(noise.Mean(i), 0, 0, 3);

    private void PrintNoise(ScenarioSensor sensor, SensorFit found)
    {
        var tables = sensor.Components.Select((component, i) => Table(found.Components.TryGetValue(component.Name, out var fit)
            ? new(fit.Mean, fit.Variance, fit.Skewness, fit.Kurtosis)
            : Assumed(sensor.Sensor.Noise, i))).ToList();
        output.WriteLine(tables is [var only]
            ? $"noise = {only}"
            : $"noise = [\n{string.Concat(tables.Zip(sensor.Components, (table, component) => $"    {table},    # {component.Name}\n"))}]");
    }

    private void Explain(string name, ComponentFit fit, int unscored)
    {
        var passedOver = unscored > 0 ? $" ({unscored:N0} more measurements have no truth)" : "";
        Comment($"{name}: {fit.Samples:N0} errors{passedOver}. Their autocorrelation from lag 1 is "
            + $"{string.Join(", ", fit.Autocorrelation.Take(LagsShown).Select(value => $"{Math.Round(value, 2) + 0.0:F2}"))}.");
        Comment($"  A quadratic update can shrink this noise's variance by at most {100 * fit.Gain:F1}%, "
            + $"and so its standard deviation by {100 * (1 - Math.Sqrt(1 - fit.Gain)):F1}%.");
        if (fit.Symmetric)
            Comment("  Caution: the noise is symmetric, as far as these errors show, so a quadratic update will not help with it.");
        if (fit.Outliers is { } rest)
        {
            Comment($"  Caution: the moments rest on a few outliers. Without the largest {rest.Count:N0} of the errors they are "
                + $"{Table(new(rest.Mean, rest.Variance, rest.Skewness, rest.Kurtosis))}. Do not count on the gain; use those moments with a gate.");
        }

        if (fit.CorrelatedAtLag is { } lag)
        {
            Comment($"  Caution: the errors are correlated in time ({fit.Autocorrelation[lag - 1]:F2} at lag {lag}), and filters take them as independent. "
                + "Expect less gain, and a covariance that is too small. A state for the slowly changing part may help more.");
        }

        if (fit.Samples < FewErrors)
            Comment($"  Caution: with fewer than {FewErrors} errors, the skewness and kurtosis are rough.");
    }

    private void Comment(string text)
    {
        var indent = text.StartsWith(' ') ? "#  " : "#";
        var line = indent;
        foreach (var word in text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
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
