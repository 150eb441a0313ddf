using Qkf.Filters;

namespace Qkf.Scenarios.Tracking;

/// <summary>A step of a simulated scene, and the numbers of the sensors that scan at it. The steps are the same in every run.</summary>
internal sealed record SceneStep(double Time, double Dt, double[] Inputs, int[] Scanning)
{
    public ModelContext Context => new(Time, Dt, Inputs);

    public static IEnumerable<SceneStep> Of(TrackingScenario tracking)
    {
        var simulation = tracking.Scenario.RequireSimulation();
        ScanSchedule[] schedules = [.. tracking.Sensors.Select(sensor => sensor.Schedule())];
        var anywhere = new double[tracking.Scenario.Truth.States.Length];
        for (int step = 1, lastScan = 0; step <= simulation.Steps; step++)
        {
            var time = tracking.Scenario.Prior.Time + step * simulation.Dt;
            var inputs = simulation.Inputs.Select(cycle => cycle[(step - 1) % cycle.Length](time)).ToArray();
            int[] scanning = [.. Enumerable.Range(0, schedules.Length).Where(Scans)];

            // A sensor's dt is the time since the last scan, as it is for a tracker, which knows nothing of the steps between.
            yield return new(time, (step - lastScan) * simulation.Dt, inputs, scanning);
            lastScan = scanning.Length > 0 ? step : lastScan;

            bool Scans(int sensor) => schedules[sensor].Includes(step)
                && (tracking.Sensors[sensor].Condition is not { IsSchedule: true } when
                    || when.Holds(anywhere, new(time, simulation.Dt, inputs)));
        }
    }
}
