using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>What one measured value shows of its sensor's noise, in units of the noise's scale. NaN marks what is not known.</summary>
/// <param name="Time">Of its row.</param>
/// <param name="Source">Its number among the sensor's <see cref="SensorSources"/>.</param>
/// <param name="IsMeasured">False where the row holds other components of the sensor, but not this one.</param>
/// <param name="Error">The measurement less what the model gives for the truth.</param>
/// <param name="Residual">The measurement less what the model gives for a filter's prediction. The noise's mean is still in it.</param>
/// <param name="PredictionVariance">The variance that the prediction adds to the residual.</param>
internal readonly record struct NoiseSample(
    double Time, int Source, bool IsMeasured, double Error, double Residual, double PredictionVariance);

/// <summary>Gathers a <see cref="NoiseSample"/> for each component in each row of its sensor, so that a sensor's lists line up.</summary>
internal sealed class NoiseSamples(Scenario scenario)
{
    private readonly SensorProbe[] probes = [.. scenario.Sensors.Select(sensor => new SensorProbe(sensor.Sensor))];
    private readonly Deviation[] errors = new Deviation[scenario.Components.Length];

    /// <summary>In the order of <see cref="Scenario.Components"/>.</summary>
    public List<NoiseSample>[] ByComponent { get; } = [.. scenario.Components.Select(_ => new List<NoiseSample>())];

    public SensorSources[] Sources { get; } = [.. scenario.Sensors.Select((_, sensor) => new SensorSources(scenario, sensor))];

    /// <summary>The samples of a whole log, with the residuals of <paramref name="filter"/> if there is one.</summary>
    public static NoiseSamples Of(Scenario scenario, MeasurementLog log, RowFilter? filter, CancellationToken cancellation)
    {
        var (samples, previous) = (new NoiseSamples(scenario), log.Start);
        filter?.ReportsPredictions = true;
        foreach (var row in log.Read(cancellation))
        {
            filter?.Step(row);
            samples.Add(row, row.Time - previous, filter);
            previous = row.Time;
        }

        return samples;
    }

    /// <param name="row">The measurements, and any truth.</param>
    /// <param name="dt">The time since the row before.</param>
    /// <param name="filter">One that has just stepped through this row, and reported its predictions.</param>
    public void Add(LogRow row, double dt, RowFilter? filter)
    {
        for (var index = 0; index < probes.Length; index++)
        {
            if (!row.Has(index))
                continue;

            // A state with no truth is NaN, which spoils just those components that read it.
            var (sensor, source) = (scenario.Sensors[index], Sources[index].Number(row));
            probes[index].Compare(row.ValuesOf(sensor), row.Truth, new(row.Time, dt, row.Inputs), errors.AsSpan(sensor.Offset));
            for (var i = sensor.Offset; i < sensor.Offset + sensor.Components.Length; i++)
            {
                var residual = filter is { FailedAt: null } ? filter.Predictions[i] : new(double.NaN, double.NaN, 1);
                ByComponent[i].Add(
                    new(row.Time, source, !double.IsNaN(row.Values[i]), errors[i].Scaled, residual.Scaled, residual.ScaledVariance));
            }
        }
    }
}
