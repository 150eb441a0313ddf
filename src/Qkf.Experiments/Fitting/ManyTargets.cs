using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// Tells a file of detections from the log of one target. Several rows at one time do not show that, since they may be of different
/// anchors, or plain repeats. Nor does their spread, since the stated noise may be a wild guess. But one target's measurements are never
/// nearer to later ones than to those of their own time, and many targets' are: each is near its own next detection.
/// </summary>
internal sealed class ManyTargets
{
    public const string SelectOne =
        "To fit one target, select its rows in [log], as with where = { id = 7 } or keep = \"time < 300\".";

    private const int EnoughRows = 4000;
    private const int EnoughTimes = 4;
    private const int MostRows = 1_000_000;
    private const int MostOfScan = 200;

    // In deviations, stated or seen: what noise cannot explain, and what deserves a word even if no target is seen to persist.
    private const double Apart = 4;
    private const double FarApart = 50;

    /// <summary>The chance that one target's rows look so much like those of several.</summary>
    private const double Significance = 1e-3;

    /// <summary>In radians a row. A model that turns more slowly cannot make its measurements jump back and forth.</summary>
    private const double SlowTurn = 0.1;

    private readonly Scenario scenario;
    private readonly ScenarioSensor sensor;
    private readonly List<Row> rows = [];

    private ManyTargets(Scenario scenario, ScenarioSensor sensor) => (this.scenario, this.sensor) = (scenario, sensor);

    private enum Paths
    {
        One,

        /// <summary>Several, but within their own scatter of each other, as those of receivers with different biases are.</summary>
        Overlapping,
        Separate,
    }

    /// <summary>Refuses a file of many targets, and returns a warning for each sensor whose rows leave a doubt.</summary>
    public static List<string> Refuse(Scenario scenario, MeasurementLog log, CancellationToken cancellation)
    {
        ManyTargets[] sensors = [.. scenario.Sensors.Select(sensor => new ManyTargets(scenario, sensor))];
        var (count, times, latest) = (0, 0, double.NaN);
        foreach (var row in log.Read(cancellation).Take(MostRows).Where(row => row.Sensors != 0))
        {
            (count, times, latest) = (count + 1, times + (row.Time == latest ? 0 : 1), row.Time);
            if (count > EnoughRows && times > EnoughTimes)
                break;
            foreach (var (index, each) in sensors.Index().Where(each => row.Has(each.Index)))
                each.Add(row, row.Sources[index]);
        }

        return [.. sensors.Select(each => each.Judge(log)).OfType<string>(), .. Leaps.Warnings(scenario, log, cancellation)];
    }

    private void Add(LogRow row, string? source)
    {
        var (values, deviations) = (row.ValuesOf(sensor).ToArray(), new double[sensor.Components.Length]);
        sensor.Sensor.ScalesAt(scenario.Prior.Mean, new(row.Time, 1, row.Inputs), deviations);
        for (var i = 0; i < deviations.Length; i++)
            deviations[i] *= Math.Sqrt(sensor.Sensor.Noise.Covariance(i, i));

        // A model in code does not say which inputs it reads.
        var inputs = scenario.HasCode ? row.Inputs : [.. sensor.Sensor.Model.Structure.Inputs.Items.Select(input => row.Inputs[input])];
        rows.Add(new(row.Time, $"{source} {string.Join(' ', values.Select(double.IsNaN))}", string.Join(' ', inputs), values, deviations));
    }

    private string? Judge(MeasurementLog log)
    {
        // A large scan is cut down to one edge of the scene, where the same targets are found again.
        Row[][] scans = [.. rows.GroupBy(row => (row.Time, row.Kind, row.Inputs))
            .Select(scan => scan.OrderBy(row => row.Values[0]).Take(MostOfScan).ToArray())];
        Pair[] together = [.. scans.SelectMany(scan => scan.SelectMany((row, i) => scan.Take(i), (row, other) => new Pair(row, other)))];
        var isCrowded = scans.Count(scan => scan.Length > 1) > scans.Length / 10;
        var spread = together.Select(StatedDistance).DefaultIfEmpty().Median();
        var apart = $"typically {NoiseSettings.Significant(spread, 2)} deviations of the stated noise apart";
        var isTracked = scenario.Tracking is not null;
        var atOneTime = together.Length > 0 ? Compare([.. InNextScan(scans)], together) : Paths.One;
        var isScene = isTracked
            ? atOneTime != Paths.One || (spread > Apart && isCrowded)
            : atOneTime == Paths.Separate && spread > Apart;
        if (isScene)
            throw Refusal(log, $"has several rows at one time, {apart}");

        var transition = Transition();
        var inTurn = isTracked || (transition is not null && !Oscillates(transition)) ? TakeTurns() : Paths.One;
        if (isTracked ? inTurn != Paths.One : inTurn == Paths.Separate && Coasts(transition!))
            throw Refusal(log, "has rows that jump back and forth between separate paths");

        var doubt = atOneTime != Paths.One ? "at one time keep to separate paths, as those of several targets or biased receivers do"
            : inTurn != Paths.One ? "jump back and forth between separate paths, like several targets or a cycle that the model lacks"
            : isCrowded && spread > FarApart ? $"at one time are {apart}"
            : null;
        return doubt is null ? null : $"{log.Name}: The rows of {sensor.Name} {doubt}. They are taken as one target. If they "
            + $"are many targets or clutter, this fit means nothing: see 'qkf track'. {SelectOne}";
    }

    private InputException Refusal(MeasurementLog log, string finding) => new(
        log.Name,
        null,
        $"This is a file of detections of many targets: {sensor.Name} {finding}. Only the log of one target can be fitted. 'qkf track' "
        + $"follows many{(scenario.Tracking is null ? ", given a [tracking] table" : "")}. {SelectOne} If it is one target seen by several "
        + "receivers, name the column that tells them apart with source = \"COLUMN\" in the sensor, or give each its own sensor. With no "
        + $"such column, {(scenario.Tracking is null ? "" : "leave out [tracking] and ")}state a noise as wide as the gap between them.");

    /// <summary>Each row with each of the scan before. A sensor that moves never has the same inputs twice.</summary>
    private static IEnumerable<Pair> InNextScan(Row[][] scans)
    {
        var latest = new Dictionary<(string Kind, string? Inputs), Row[]>();
        foreach (var scan in scans)
        {
            var (kind, inputs) = (scan[0].Kind, scan[0].Inputs);
            var before = latest.GetValueOrDefault((kind, inputs)) ?? latest.GetValueOrDefault((kind, null)) ?? [];
            foreach (var pair in scan.SelectMany(_ => before, (row, other) => new Pair(row, other)))
                yield return pair;
            latest[(kind, inputs)] = latest[(kind, null)] = scan;
        }
    }

    private static bool Oscillates(Matrix<double> transition) => !transition.ForAll(double.IsFinite)
        || transition.Evd().EigenValues.Any(value => value.Magnitude > SlowTurn && Math.Abs(value.Phase) > SlowTurn);

    /// <summary>Whether the model is of a position with a velocity, which nothing turns back as a season or an orbit does.</summary>
    private bool Coasts(Matrix<double> transition) => sensor.Components.Length > 1 && scenario.Dynamics.IsAffine
        && transition.Diagonal().All(entry => Math.Abs(entry - 1) < 1e-12) && !transition.IsSymmetric();

    /// <summary>From one row to the next, at the prior. Null if the time or an input may move the measurements in any way.</summary>
    private Matrix<double>? Transition()
    {
        if (!scenario.Dynamics.Model.Structure.IsAutonomous || sensor.Sensor.Model.Structure.ReadsTime
            || rows is not [var first, .., var last] || last.Time == first.Time)
        {
            return null;
        }

        try
        {
            var step = new ModelContext(first.Time, (last.Time - first.Time) / rows.Count, new double[scenario.Inputs.Length]);
            return scenario.Dynamics.Step(scenario.Prior.Mean, step).Jacobian();
        }
        catch (ArgumentException)
        {
            // A process noise that reads inputs may refuse zeros.
            return null;
        }
    }

    /// <summary>Where each detection has a time of its own, the next row is of another target, and a later one of the same again.</summary>
    private Paths TakeTurns()
    {
        Row[][] streams = [.. rows.Take(EnoughRows).GroupBy(row => (row.Kind, row.Inputs), (_, stream) => stream.ToArray())];
        var neighbours = AtLags(1, 1);
        var found = Paths.One;
        if (!(neighbours.Select(StatedDistance).DefaultIfEmpty().Median() > Apart))
            return found;
        foreach (var longest in (int[])[4, 16, 128])
        {
            if (found != Paths.Separate && AtLags(2, longest) is var later
                && Enumerable.Range(0, sensor.Components.Length).Any(i => Jumps(i, later))
                && Compare(later, neighbours) is var paths and not Paths.One)
            {
                found = paths;
            }
        }

        return found;

        // Along one path, however it loops, a step is short beside the distances over many steps.
        bool Jumps(int i, Pair[] later) => MeanGap(neighbours, i) > 0.5 * MeanGap(later, i)
            && neighbours.Select(pair => Gap(pair, i) / pair.First.Deviations[i]).Median() > Apart;

        Pair[] AtLags(int shortest, int longest) =>
        [
            .. from stream in streams
               from lag in Enumerable.Range(shortest, longest - shortest + 1)
               from pair in stream.Zip(stream.Skip(lag), (row, other) => new Pair(row, other))
               select pair,
        ];
    }

    /// <summary>
    /// Whether within some short distance there are significantly fewer of the <paramref name="closest"/> pairs, which one target would
    /// put nearest together, than their share of the <paramref name="later"/> ones; and fewer than a quarter of it. That distance is
    /// the scatter along a path, whatever noise is stated, so the paths are separate if this holds out to several times as far.
    /// </summary>
    private Paths Compare(Pair[] later, Pair[] closest)
    {
        double[] units = [.. sensor.Components.Select((_, i) => MeanGap(closest, i))];
        double[] near = [.. closest.Select(pair => Distance(pair, units))], far = [.. later.Select(pair => Distance(pair, units)).Order()];
        var (paths, typical) = (Paths.One, near.Median());
        for (var count = Math.Min(rows.Count, far.Length / 2); count > 0; count /= 2)
        {
            var (expected, radius) = ((double)count * near.Length / far.Length, far[count - 1]);
            if (!AreFew(radius, expected))
                continue;

            // In a crowded harbour some paths do touch, but the typical two are still very far apart.
            if (AreFew(Apart * radius, expected) || (count >= rows.Count / 8 && typical > FarApart * radius))
                return Paths.Separate;
            paths = Paths.Overlapping;
        }

        return paths;

        bool AreFew(double radius, double expected) => near.Count(distance => distance <= radius) is var found
            && found < expected / 4 && Poisson.CDF(expected, found) < Significance;
    }

    private double StatedDistance(Pair pair) => Distance(pair, pair.First.Deviations);

    /// <summary>The largest difference in any component that both rows have, in that component's unit.</summary>
    private double Distance(Pair pair, double[] units)
    {
        var largest = 0.0;
        for (var i = 0; i < units.Length; i++)
            largest = double.MaxNumber(largest, Gap(pair, i) / units[i]);
        return largest;
    }

    private double MeanGap(Pair[] pairs, int i) => pairs.Select(pair => Gap(pair, i)).Where(double.IsFinite).DefaultIfEmpty().Average();

    private double Gap(Pair pair, int i) => pair.First.Values[i] - pair.Second.Values[i] is var gap && sensor.Sensor.Angles.Contains(i)
        ? Math.Abs(Angle.Wrap(gap))
        : Math.Abs(gap);

    /// <summary>Rows of one <paramref name="Kind"/> share a source and components. With the same inputs they measure alike.</summary>
    private sealed record Row(double Time, string Kind, string Inputs, double[] Values, double[] Deviations);

    private readonly record struct Pair(Row First, Row Second);
}
