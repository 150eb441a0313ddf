using Qkf.Data;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>Gives the rows of a log their sources, for the sensors whose <c>source</c> is a list of inputs.</summary>
internal sealed class RowSources(Scenario scenario)
{
    private readonly (int Sensor, InputSources Sources)[] sensors =
    [
        .. from sensor in scenario.Sensors.Index()
           where !sensor.Item.SourceInputs.IsEmpty
           select (sensor.Index, new InputSources(sensor.Item.SourceInputs)),
    ];

    public void Fill(LogRow row)
    {
        foreach (var (sensor, sources) in sensors)
        {
            row.Sources[sensor] = row.Has(sensor) ? sources.NameOf(row.Inputs) : null;
            if (sources.Count > Limits.Keys)
            {
                throw new InputException($"[sensors.{scenario.Sensors[sensor].Name}]", null, "The inputs in its source take over "
                    + $"{Limits.Keys} sets of values in this log. If the sources move, name the column that tells them apart instead.");
            }
        }
    }
}
