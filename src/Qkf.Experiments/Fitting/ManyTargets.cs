using MathNet.Numerics.Distributions;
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
    private const int EnoughRows = 4000;
    private const int EnoughTimes = 4;
    private const int MostRows = 1_000_000;
    private const int MostOfScan = 200;

    // In stated deviations: what the noise cannot explain, and what deserves a word even if no target is seen to persist.
    private const double Apart = 4;
    private const double FarApart = 50;

    /// <summary>The chance that one target's rows look so much like those of several.</summary>
    private const double Significance = 1e-3;

    private readonly Scenario scenario;
    private readonly ScenarioSensor sensor;
    private readonly List<Row> rows = [];

    private ManyTargets(Scenario scenario, ScenarioSensor sensor) => (this.scenario, this.sensor) = (scenario, sensor);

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

        return [.. sensors.Select(each => each.Judge(log)).OfType<string>()];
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
        var staysApart = together.Length > 0 && AreNearer([.. InNextScan(scans)], together);
        var finding = (spread > Apart ? staysApart || (isTracked && isCrowded) : staysApart && isTracked)
            ? $"has several rows at one time, {apart}"
            : (isTracked || Coasts()) && TakeTurns() ? "has rows that jump back and forth between separate paths"
            : null;
        if (finding is not null)
        {
            throw new InputException(log.Name, null, $"This is a file of detections of many targets: {sensor.Name} {finding}. Only the log "
                + $"of one target can be fitted. 'qkf track' follows many{(isTracked ? "" : ", given a [tracking] table")}. To fit one of "
                + "them, select its rows with log.where. If there is only one, say what differs between the rows: a source, or an input.");
        }

        // Paths that the stated noise covers may be those of receivers with lasting errors.
        var doubt = staysApart ? "keep to separate paths" : isCrowded && spread > FarApart ? $"are {apart}" : null;
        return doubt is null ? null : $"{log.Name}: The rows of {sensor.Name} at one time {doubt}. They are taken as one target. If they "
            + "are many targets or clutter, this fit means nothing: see 'qkf track'.";
    }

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

    /// <summary>Whether the model is of a position with a velocity, which nothing turns back as a season or an orbit does.</summary>
    private bool Coasts()
    {
        if (sensor.Components.Length < 2 || !scenario.Dynamics.IsAffine || !scenario.Dynamics.Model.Structure.IsAutonomous
            || sensor.Sensor.Model.Structure.ReadsTime || rows is not [var first, .., var last] || last.Time == first.Time)
        {
            return false;
        }

        try
        {
            var step = new ModelContext(first.Time, (last.Time - first.Time) / rows.Count, new double[scenario.Inputs.Length]);
            var transition = scenario.Dynamics.Step(scenario.Prior.Mean, step).Jacobian();
            return transition.Diagonal().All(entry => Math.Abs(entry - 1) < 1e-12) && !transition.IsSymmetric();
        }
        catch (ArgumentException)
        {
            // A process noise that reads inputs may refuse zeros.
            return false;
        }
    }

    /// <summary>Where each detection has a time of its own, the next row is of another target, and a later one of the same again.</summary>
    private bool TakeTurns()
    {
        Row[][] streams = [.. rows.Take(EnoughRows).GroupBy(row => (row.Kind, row.Inputs), (_, stream) => stream.ToArray())];
        var neighbours = AtLags(1, 1);
        return neighbours.Select(StatedDistance).DefaultIfEmpty().Median() > Apart && Array.Exists([4, 16, 128], longest =>
            AtLags(2, longest) is var later && Enumerable.Range(0, sensor.Components.Length).Any(i => Jumps(i, later))
            && AreNearer(later, neighbours));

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
    /// put nearest together, than their share of the <paramref name="later"/> ones; and fewer than a quarter of it.
    /// </summary>
    private bool AreNearer(Pair[] later, Pair[] closest)
    {
        double[] units = [.. sensor.Components.Select((_, i) => MeanGap(closest, i))];
        double[] near = [.. closest.Select(pair => Distance(pair, units))], far = [.. later.Select(pair => Distance(pair, units)).Order()];
        for (var count = Math.Min(rows.Count, far.Length / 2); count > 0; count /= 2)
        {
            var (expected, radius) = ((double)count * near.Length / far.Length, far[count - 1]);
            var found = near.Count(distance => distance <= radius);
            if (found < expected / 4 && Poisson.CDF(expected, found) < Significance)
                return true;
        }

        return false;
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
