using System.Text.Json;
using MathNet.Numerics.Statistics;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Logs;

/// <summary>Each sensor's noise, from its errors: what it measured, less what its model gives for the true state.</summary>
/// <param name="Rows">The length of the log.</param>
/// <param name="Sensors">In the order of the scenario.</param>
internal sealed record NoiseFit(long Rows, OrderedDictionary<string, SensorFit> Sensors)
{
    public static NoiseFit Of(Scenario scenario, MeasurementLog log, CancellationToken cancellation)
    {
        // A row of each sensor's list of errors for every row in which it measured, so that components line up. NaN marks a gap.
        List<double>[] errors = [.. scenario.Components.Select(_ => new List<double>())];
        var unscored = new int[errors.Length];
        var expected = new double[errors.Length];
        var previous = log.Start;
        foreach (var row in log.Read(cancellation))
        {
            for (var index = 0; index < scenario.Sensors.Length; index++)
            {
                if (row.Has(index))
                    AddErrors(scenario.Sensors[index], row, new(row.Time, row.Time - previous, row.Inputs));
            }

            previous = row.Time;
        }

        var fit = new NoiseFit(log.Rows, new(scenario.Sensors.Select(sensor => KeyValuePair.Create(sensor.Name, FitSensor(sensor)))));
        return fit.Sensors.Values.Any(sensor => sensor.Components.Count > 0) ? fit : throw new InputException(
            log.Name, null, $"No noise can be fitted. {string.Join(' ', fit.Sensors.Values.SelectMany(sensor => sensor.Unfitted.Values).Distinct().Take(3))}");

        void AddErrors(ScenarioSensor sensor, LogRow row, in ModelContext context)
        {
            // A state with no truth is NaN, which spoils just those components that read it.
            var own = expected.AsSpan(sensor.Offset, sensor.Components.Length);
            sensor.Sensor.Model.Evaluate(row.Truth, context, own);
            for (var (i, at) = (0, sensor.Offset); i < own.Length; i++, at++)
            {
                var error = sensor.Sensor.Angles.Contains(i) ? Angle.Wrap(row.Values[at] - own[i]) : row.Values[at] - own[i];
                errors[at].Add(double.IsFinite(error) ? error : double.NaN);
                unscored[at] += !double.IsNaN(row.Values[at]) && !double.IsFinite(error) ? 1 : 0;
            }
        }

        SensorFit FitSensor(ScenarioSensor sensor)
        {
            var fitted = new SensorFit([], [], [], []);
            foreach (var (i, component) in sensor.Components.Index())
            {
                double[] known = [.. errors[sensor.Offset + i].Where(double.IsFinite)];
                if (known.Length < ComponentFit.FewestErrors)
                    fitted.Unfitted[component.Name] = WhyNot(sensor, component, known.Length, unscored[sensor.Offset + i]);
                else if (ComponentFit.Of(known) is var moments && double.IsFinite(moments.Variance))
                    fitted.Components[component.Name] = moments;
                else
                    fitted.Unfitted[component.Name] = $"The errors of {component.Name} are too large to square.";
                fitted.Unscored[component.Name] = unscored[sensor.Offset + i];
                fitted.Correlated.AddRange(Enumerable.Range(0, i).Select(j => Correlate(sensor, j, i)).OfType<CorrelatedPair>());
            }

            return fitted;
        }

        CorrelatedPair? Correlate(ScenarioSensor sensor, int i, int j)
        {
            var pairs = errors[sensor.Offset + i].Zip(errors[sensor.Offset + j]).Where(pair => double.IsFinite(pair.First + pair.Second));
            var correlation = Correlation.Pearson(pairs.Select(pair => pair.First), pairs.Select(pair => pair.Second));
            return ComponentFit.IsNotable(correlation, pairs.Count())
                ? new(sensor.Components[i].Name, sensor.Components[j].Name, correlation)
                : null;
        }

        string WhyNot(ScenarioSensor sensor, Quantity component, int usable, int spoilt)
        {
            var absent = sensor.Sensor.Model.Reads.Except(log.StatesWithTruth)
                .Order()
                .Select(state => $"'{RowReader.TruthPrefix}{scenario.States[state].Name}'")
                .ToList();
            return spoilt > 0 && absent.Count > 0
                ? $"Sensor '{sensor.Name}' needs the truth of the states that it reads, and there is no column {string.Join(" or ", absent)}."
                : $"Only {usable} rows have both {component.Name} and its truth, and a fit takes {ComponentFit.FewestErrors}.";
        }
    }

    public string ToJson() => SummaryJson.Text(JsonSerializer.SerializeToNode(this, LogJson.Default.NoiseFit)!);
}

/// <summary>What could be learnt of one sensor.</summary>
/// <param name="Components">Those that could be fitted.</param>
/// <param name="Unfitted">For the others, why not.</param>
/// <param name="Unscored">For each component, how many measurements had no truth to be compared with.</param>
/// <param name="Correlated">Components whose errors go together, which moments given a component at a time cannot express.</param>
internal sealed record SensorFit(
    OrderedDictionary<string, ComponentFit> Components,
    OrderedDictionary<string, string> Unfitted,
    OrderedDictionary<string, int> Unscored,
    List<CorrelatedPair> Correlated);

internal sealed record CorrelatedPair(string First, string Second, double Correlation);
