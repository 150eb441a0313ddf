using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>
/// Counts the measurements that a correlation time leaves unused, because their source has already given them at that time. Usually they
/// come from several sources that the scenario does not tell apart.
/// </summary>
internal sealed class RepeatedMeasurements(Scenario scenario)
{
    private readonly int[] sensors =
        [.. Enumerable.Range(0, scenario.Sensors.Length).Where(index => scenario.Sensors[index].Sensor.CorrelationTime is not null)];

    private readonly long[] counts = new long[scenario.Sensors.Length];
    private readonly List<(int Component, string? Source)> atThisTime = [];
    private readonly HashSet<(int Component, string? Source)> seen = [];
    private double time = double.NaN;

    /// <summary>By the sensor's name. Null if there were none.</summary>
    public OrderedDictionary<string, long>? Counts => counts.Any(count => count > 0)
        ? new(sensors.Where(index => counts[index] > 0).Select(index => KeyValuePair.Create(scenario.Sensors[index].Name, counts[index])))
        : null;

    public void Add(LogRow row)
    {
        // Clearing the set would cost, at every time, as much as the busiest time did.
        if (row.Time != time)
        {
            foreach (var each in atThisTime)
                seen.Remove(each);
            atThisTime.Clear();
        }

        time = row.Time;
        foreach (var index in sensors)
        {
            if (row.Has(index) && IsRepeat(row, index))
                counts[index]++;
        }
    }

    private bool IsRepeat(LogRow row, int index)
    {
        var (sensor, isRepeat) = (scenario.Sensors[index], false);
        var values = row.ValuesOf(sensor);
        for (var i = 0; i < values.Length; i++)
        {
            if (double.IsNaN(values[i]))
                continue;
            var measured = (sensor.Offset + i, row.Sources[index]);
            if (seen.Add(measured))
                atThisTime.Add(measured);
            else
                isRepeat = true;
        }

        return isRepeat;
    }
}
