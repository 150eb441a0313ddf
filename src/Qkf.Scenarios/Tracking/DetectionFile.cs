using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;
using Qkf.Tracking;

namespace Qkf.Scenarios.Tracking;

/// <summary>
/// Gathers a log's rows into scans. Rows of one time and one sensor are one scan. A row without values is a scan that saw nothing:
/// of the sensor that it names, or else of every sensor.
/// </summary>
internal sealed class DetectionFile
{
    // A scan that is filled in this close to another, as a share of the period, is at the same time.
    private const double SameTime = 1e-6;

    private readonly MeasurementLog log;
    private readonly TrackingScenario tracking;
    private readonly SensorRows[] sensors;
    private readonly SortedSet<double> times = [];
    private readonly List<string> warnings = [];

    public DetectionFile(MeasurementLog log, TrackingScenario tracking, CancellationToken cancellation)
    {
        (this.log, this.tracking) = (log, tracking);
        if (log.Rows == 0)
            throw Error("There are no rows, so there is no scan. A scan that saw nothing is a row with only its time.");
        if (log.Rows > Recording.MostRows)
            throw Error($"There are {log.Rows} rows, and tracking takes at most {Recording.MostRows}. Split the file by time.");

        sensors = [.. tracking.Sensors.Select((_, index) => new SensorRows(tracking, index))];
        foreach (var row in log.Read(cancellation))
        {
            AddTime(row.Time);
            for (var i = 0; i < sensors.Length; i++)
            {
                if (row.Has(i) || row.NamedSensor == i || row is { Sensors: 0, NamedSensor: < 0 })
                    Add(row, i);
            }
        }

        var scans = sensors.SelectMany((rows, i) => WithGapsFilled(rows.Finish(), i)).OrderBy(scan => scan.Time);
        Scans = [.. WithInputsHeld(scans).GroupBy(scan => scan.Time, (_, same) => same.ToImmutableArray())];
    }

    /// <summary>The scans of each time.</summary>
    public IReadOnlyList<ImmutableArray<Scan>> Scans { get; }

    public IEnumerable<string> Warnings => warnings.Select(warning => $"{log.Name}: {warning}");

    private void Add(LogRow row, int sensor)
    {
        var (rows, definition) = (sensors[sensor], tracking.Scenario.Sensors[sensor]);
        rows.MoveTo(row.Time);
        for (var i = 0; i < rows.Inputs.Length; i++)
        {
            if (double.IsNaN(rows.Inputs[i]))
            {
                rows.Inputs[i] = row.Inputs[i];
            }
            else if (!double.IsNaN(row.Inputs[i]) && row.Inputs[i] != rows.Inputs[i])
            {
                throw log.Error(
                    row, tracking.Scenario.Inputs[i], "A sensor's rows of one time are one scan, and must agree on every input.");
            }
        }

        if (!row.Has(sensor))
            return;
        var detection = row.ValuesOf(definition).ToArray();
        if (Array.FindIndex(detection, double.IsNaN) is >= 0 and var missing)
            throw log.Error(row, definition.Components[missing].Name, "A detection needs every component. Fill it in, or remove the row.");
        if (rows.Detections.Count == TrackingScenario.MostDetectionsInScan)
            throw log.Error(row, tracking.Scenario.TimeColumn, $"A scan may hold at most {rows.Detections.Count} detections.");
        rows.Detections.Add(detection);
    }

    private double AddTime(double time) => !times.Add(time) || times.Count <= Limits.Steps ? time : throw TooManyScans();

    private List<Scan> WithGapsFilled(List<Scan> given, int sensor)
    {
        var whose = tracking.HasSeveralSensors ? $" of {tracking.Sensors[sensor].Name}" : "";
        if (given.Count == 0)
            warnings.Add($"It has no scan{whose}.");
        if (tracking.Sensors[sensor].Period is not { } period)
            return given;

        var (scans, tooSoon) = (given.Take(1).ToList(), 0);
        foreach (var (earlier, later) in given.Zip(given.Skip(1)))
        {
            var gap = later.Time - earlier.Time;
            var periods = Math.Round(gap / period);
            for (var k = 1; k < periods; k++)
            {
                var time = earlier.Time + gap * k / periods;
                var near = times.GetViewBetween(time - SameTime * period, time + SameTime * period);
                scans.Add(
                    tracking.ScanOf(sensor, near.Count > 0 ? near.Min : AddTime(time), [], [.. earlier.Inputs.Select(_ => double.NaN)]));
                if (scans.Count > Limits.Steps)
                    throw TooManyScans();
            }

            scans.Add(later);
            tooSoon += gap < period / 2 ? 1 : 0;
        }

        if (scans.Count > given.Count)
            warnings.Add($"By the period, {scans.Count - given.Count} scans{whose} have no row. They are taken to have seen nothing.");
        if (tooSoon > scans.Count / 2)
            warnings.Add($"Scans{whose} come much faster than the period. Only rows of exactly the same time are one scan.");
        return scans;
    }

    // Moving sensors may share the columns of their place, so each holds its own values of the inputs that it reads.
    private IEnumerable<Scan> WithInputsHeld(IEnumerable<Scan> scans)
    {
        double[] Unknown() => [.. tracking.Scenario.Inputs.Select(_ => double.NaN)];
        var (latest, own) = (Unknown(), Array.ConvertAll(sensors, _ => Unknown()));
        foreach (var scan in scans)
        {
            var sensor = tracking.SensorOf(scan);
            foreach (var (i, given) in scan.Inputs.Index().Where(input => !double.IsNaN(input.Item)))
                latest[i] = own[sensor][i] = given;
            var reads = tracking.Scenario.Sensors[sensor].Sensor.Model.Structure.Inputs.Items;
            yield return scan with
            {
                Inputs = [.. own[sensor].Select((held, i) => reads.Contains(i) && !double.IsNaN(held) ? held : latest[i])],
            };
        }
    }

    private InputException TooManyScans() =>
        Error($"There are over {Limits.Steps} scans, the most that tracking takes. Check the period, or split the file by time.");

    private InputException Error(string message) => new(log.Name, null, message);

    /// <summary>One sensor's scans so far, and the rows of the scan that is being read.</summary>
    private sealed class SensorRows(TrackingScenario tracking, int sensor)
    {
        private readonly List<Scan> scans = [];
        private double? time;

        public List<double[]> Detections { get; } = [];

        public double[] Inputs { get; } = new double[tracking.Scenario.Inputs.Length];

        public void MoveTo(double? next)
        {
            if (next == time)
                return;
            if (time is { } ended)
                scans.Add(tracking.ScanOf(sensor, ended, Detections, [.. Inputs]));
            time = next;
            Detections.Clear();
            Array.Fill(Inputs, double.NaN);
        }

        public List<Scan> Finish()
        {
            MoveTo(null);
            return scans;
        }
    }
}
