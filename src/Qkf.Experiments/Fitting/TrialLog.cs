using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Toml;

namespace Qkf.Experiments.Fitting;

/// <summary>A log as some values of the constants read it, with what makes its likelihood comparable with other readings.</summary>
internal sealed class TrialLog
{
    /// <summary>An angle may be given from 0 to 2π, with noise on top.</summary>
    private const double Turn = 7;

    private readonly Dictionary<(int Sensor, string? Source), long> lastRows = [];

    // Which cells hold measurements, whatever their order: their number, and the sum of their hashes.
    private readonly (long Count, long Sum) measured;
    private readonly double widestAngle = Turn;

    public TrialLog(Scenario scenario, MeasurementLog log, CancellationToken cancellation)
    {
        Log = log;
        var number = 0L;
        foreach (var row in log.Read(cancellation))
        {
            for (var index = 0; index < scenario.Sensors.Length; index++)
            {
                if (!row.Has(index))
                    continue;
                var sensor = scenario.Sensors[index];
                if (sensor.Sensor.CorrelationTime is not null)
                    lastRows[(index, row.Sources[index])] = number;
                for (var i = sensor.Offset; i < sensor.Offset + sensor.Components.Length; i++)
                {
                    if (double.IsNaN(row.Values[i]))
                        continue;
                    measured = (measured.Count + 1, measured.Sum + HashCode.Combine(row.File, row.Line, i));
                    LogJacobian += Math.Log(Math.Abs(log.ScaleOf(row, i)));
                    if (sensor.Sensor.Angles.Contains(i - sensor.Offset))
                        widestAngle = Math.Max(widestAngle, Math.Abs(row.Values[i]));
                }
            }

            number++;
        }
    }

    public MeasurementLog Log { get; }

    /// <summary>
    /// Turns the log-likelihood of the converted measurements into that of the numbers in the files. Without it, the smallest scale
    /// would always fit best.
    /// </summary>
    public double LogJacobian { get; }

    public bool HasSameMeasurementsAs(TrialLog other) => measured == other.measured;

    /// <summary>A scale that winds angles round many times raises the Jacobian without bound, while residuals stay within π.</summary>
    public bool WindsAnglesBeyond(TrialLog other) => widestAngle > 2 * other.widestAngle;

    public long LastRowOf(int sensor, string? source) => lastRows.GetValueOrDefault((sensor, source), long.MaxValue);
}

/// <summary>Reads a log again whenever a trial changes a constant on which its rows depend, such as a clock's offset.</summary>
/// <param name="stated">The scenario at the start.</param>
/// <param name="first">The log as that reads it, which stays the caller's to dispose of.</param>
/// <param name="open">Reads the log as another scenario does.</param>
/// <param name="cancellation">Stops the reading.</param>
internal sealed class TrialLogs(Scenario stated, MeasurementLog first, Func<Scenario, MeasurementLog> open, CancellationToken cancellation)
    : IDisposable
{
    /// <summary>Central differences in the other constants come back to the same three readings.</summary>
    private const int MostKept = 3;

    private readonly string[] constants = [.. stated.Readers().ReadBy(ShapesRows)];
    private readonly List<(double[] Values, TrialLog Log)> kept = [];

    public TrialLog First { get; } = new(stated, first, cancellation);

    public static bool ShapesRows(Setting key) => key.Steps is ["log", not "truth", ..] or ["state", "time"];

    public TrialLog For(Scenario trial)
    {
        var values = ValuesIn(trial);
        if (values.SequenceEqual(ValuesIn(stated)))
            return First;
        if (kept.Find(each => each.Values.SequenceEqual(values)).Log is { } known)
            return known;
        if (kept.Count == MostKept)
        {
            kept[0].Log.Log.Dispose();
            kept.RemoveAt(0);
        }

        var log = open(trial);
        try
        {
            kept.Add((values, new(trial, log, cancellation)));
            return kept[^1].Log;
        }
        catch
        {
            log.Dispose();
            throw;
        }
    }

    public void Dispose() => kept.ForEach(each => each.Log.Log.Dispose());

    private double[] ValuesIn(Scenario scenario) =>
        [.. constants.Select(name => (scenario.Filters[0].OwnModel ?? scenario.Model).Constants[name]), scenario.StartTime ?? 0];
}
