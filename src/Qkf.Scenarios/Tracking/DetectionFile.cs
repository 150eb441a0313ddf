using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;
using Qkf.Tracking;

namespace Qkf.Scenarios.Tracking;

/// <summary>
/// Gathers a log's rows into scans. Rows of one time are one scan, and a row with only a time is a scan that saw nothing.
/// </summary>
internal sealed class DetectionFile
{
    private readonly MeasurementLog log;
    private readonly TrackingScenario tracking;
    private readonly List<Scan> scans = [];
    private readonly List<double[]> detections = [];
    private readonly double[] inputs;
    private ImmutableArray<double> earlierInputs;
    private int filled;

    public DetectionFile(MeasurementLog log, TrackingScenario tracking, CancellationToken cancellation)
    {
        (this.log, this.tracking) = (log, tracking);
        if (log.Rows == 0)
            throw Error("There are no rows, so there is no scan. A scan that saw nothing is a row with only its time.");
        if (log.Rows > Recording.MostRows)
            throw Error($"There are {log.Rows} rows, and tracking takes at most {Recording.MostRows}. Split the file by time.");

        inputs = [.. tracking.Scenario.Inputs.Select(_ => double.NaN)];
        earlierInputs = [.. inputs];
        double? time = null;
        foreach (var row in log.Read(cancellation))
        {
            if (time is { } last && row.Time > last)
            {
                EndScan(last);
                FillGap(last, row.Time);
            }

            time = row.Time;
            Add(row);
        }

        EndScan(time!.Value);
    }

    public IReadOnlyList<Scan> Scans => scans;

    public IEnumerable<string> Warnings
    {
        get
        {
            if (filled > 0)
                yield return $"{log.Name}: By tracking.period, {filled} scans have no row. They are taken to have seen nothing.";
            if (tracking.Period is { } period && scans.Zip(scans.Skip(1)).Count(pair => pair.Second.Time - pair.First.Time < period / 2) > scans.Count / 2)
                yield return $"{log.Name}: Scans come much faster than tracking.period. Only rows of exactly the same time are one scan.";
        }
    }

    private void Add(LogRow row)
    {
        for (var i = 0; i < inputs.Length; i++)
        {
            if (double.IsNaN(inputs[i]))
                inputs[i] = row.Inputs[i];
            else if (!double.IsNaN(row.Inputs[i]) && row.Inputs[i] != inputs[i])
                throw log.Error(row, tracking.Scenario.Inputs[i], "Rows of one time are one scan, so they must agree on every input.");
        }

        if (row.Sensors == 0)
            return;
        if (Array.FindIndex(row.Values, double.IsNaN) is >= 0 and var missing)
            throw log.Error(row, tracking.Sensor.Components[missing].Name, "A detection needs every component. Fill it in, or remove the row.");
        if (detections.Count == TrackingScenario.MostDetectionsInScan)
            throw log.Error(row, tracking.Scenario.TimeColumn, $"A scan may hold at most {TrackingScenario.MostDetectionsInScan} detections.");
        detections.Add([.. row.Values]);
    }

    private void EndScan(double time)
    {
        if (scans.Count == Limits.Steps)
        {
            throw Error(
                $"There are over {Limits.Steps} scans, the most that tracking takes. Check tracking.period, or split the file by time.");
        }

        earlierInputs = [.. inputs.Zip(earlierInputs, (given, earlier) => double.IsNaN(given) ? earlier : given)];
        scans.Add(new Scan(time, detections) { Inputs = earlierInputs });
        detections.Clear();
        Array.Fill(inputs, double.NaN);
    }

    private void FillGap(double from, double to)
    {
        var periods = Math.Round((to - from) / (tracking.Period ?? double.PositiveInfinity));
        for (var k = 1; k < periods; k++, filled++)
            EndScan(from + (to - from) * k / periods);
    }

    private InputException Error(string message) => new(log.Name, null, message);
}
