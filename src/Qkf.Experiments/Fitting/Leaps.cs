using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// Finds where a sensor's values leave one path for good and go on along another, as they do when targets follow each other in a file.
/// Such a step is far longer than all those around it. An outlier's is not, since the step back is as long.
/// </summary>
internal sealed class Leaps(Scenario scenario, int index)
{
    // A leap is so many times the longest of so many steps on either side.
    private const double Longer = 10;
    private const int Around = 10;

    /// <summary>A sensor that moves never has the same inputs twice, and each row would begin a series.</summary>
    private const int MostSeries = 1024;

    private readonly ScenarioSensor sensor = scenario.Sensors[index];
    private readonly Dictionary<(string? Source, int Inputs, int Component), Series> series = [];
    private readonly int[] inputs = scenario.HasCode
        ? [.. Enumerable.Range(0, scenario.Inputs.Length)]
        : [.. scenario.Sensors[index].Sensor.Model.Structure.Inputs.Items];

    private (Step Step, int Component)? first;

    /// <summary>A warning for each sensor that leaps. It reads the whole log, since the first target may fill any part of it.</summary>
    public static IEnumerable<string> Warnings(Scenario scenario, MeasurementLog log, CancellationToken cancellation)
    {
        // A command, or an event at a stated time, may move one target as suddenly.
        if (!scenario.Dynamics.Model.Structure.IsAutonomous)
            return [];
        Leaps[] sensors = [.. scenario.Sensors.Select((_, i) => new Leaps(scenario, i))];
        foreach (var row in log.Read(cancellation))
        {
            foreach (var each in sensors)
                each.Add(row);
        }

        return sensors.Select(each => each.Warning(log)).OfType<string>();
    }

    private void Add(LogRow row)
    {
        if (first is not null || !row.Has(index) || sensor.Sensor.Model.Structure.ReadsTime)
            return;
        var place = 0;
        foreach (var input in inputs)
            place = HashCode.Combine(place, row.Inputs[input]);
        for (var i = 0; i < sensor.Components.Length; i++)
        {
            var (key, value) = ((row.Sources[index], place, i), row.Values[sensor.Offset + i]);
            if (!double.IsFinite(value))
                continue;
            if (series.TryGetValue(key, out var known))
                first ??= known.Add(row, value) is { } leap ? (leap, i) : null;
            else if (series.Count < MostSeries)
                series[key] = new(row.Time, value, sensor.Sensor.Angles.Contains(i));
        }
    }

    private string? Warning(MeasurementLog log) => first is var (step, component)
        ? $"{log.Place(new(scenario) { File = step.File, Line = step.Line })}: {sensor.Components[component].Name} leaps by "
            + $"{NoiseSettings.Significant(step.Length, 3)}, over {Longer} times any step near it, and goes on from there. The file looks "
            + "like several targets or recordings, one after another. They are taken as one, and a leap can swell the fitted noise many "
            + $"times over. {ManyTargets.SelectOne}"
        : null;

    private readonly record struct Step(double Length, double Duration, int File, long Line);

    /// <summary>The latest steps of one component from one source.</summary>
    private sealed class Series(double time, double value, bool isAngle)
    {
        private readonly Step[] steps = new Step[(2 * Around) + 1];
        private long count;

        /// <summary>Returns the step in the middle of the latest ones, if it is a leap.</summary>
        public Step? Add(LogRow row, double next)
        {
            // A value that is held, or too coarse to change, says nothing of how long a step may be.
            if (next == value)
                return null;
            var length = Math.Abs(isAngle ? Angle.Wrap(next - value) : next - value);
            steps[count++ % steps.Length] = new(length, row.Time - time, row.File, row.Line);
            (time, value) = (row.Time, next);
            if (count < steps.Length)
                return null;

            var middle = (count + Around) % steps.Length;
            var (longest, slowest) = (0.0, 0.0);
            for (var i = 0; i < steps.Length && steps[middle].Length > Longer * longest; i++)
            {
                if (i != middle)
                    (longest, slowest) = (Math.Max(longest, steps[i].Length), Math.Max(slowest, steps[i].Duration));
            }

            // A target goes further during a gap in the log.
            return steps[middle].Length > Longer * longest * Math.Max(1, steps[middle].Duration / slowest) ? steps[middle] : null;
        }
    }
}
