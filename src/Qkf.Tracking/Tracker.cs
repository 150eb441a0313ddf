using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Association;
using Qkf.Tracking.Scans;
using Qkf.Tracking.Targets;

namespace Qkf.Tracking;

/// <summary>
/// Follows many targets through clutter and missed detections, with one filter for them all and any number of sensors.
/// It holds no state: <see cref="Apply"/> is a pure function from a scene and a scan to the next scene.
/// </summary>
public sealed class Tracker
{
    private readonly SensorModel[] sensors;

    /// <summary>A tracker whose tracks each run <paramref name="predict"/> and then <paramref name="update"/>.</summary>
    /// <param name="predict">Moves a track to the time of a scan.</param>
    /// <param name="update">Corrects a track by a detection. One detection of its sensor must be enough to fix a position.</param>
    /// <param name="prior">
    /// What is known of a target before it is seen. A new track takes its position from its detection alone, and the rest from here.
    /// If this has an ensemble, each track gets one of the same size.
    /// </param>
    /// <param name="position">The numbers of the states that make up a position.</param>
    /// <param name="settings">What to assume of clutter and of targets' lives.</param>
    public Tracker(FilterStep predict, Update update, Estimate prior, IEnumerable<int> position, TrackerSettings settings)
        : this([predict], update, prior, position, settings)
    {
    }

    /// <summary>
    /// A tracker for targets that switch between <paramref name="modes"/> of motion, such as lying still and turning. Each is a
    /// prediction of the same states, and each track is an interacting multiple model filter over them.
    /// </summary>
    public Tracker(IEnumerable<FilterStep> modes, Update update, Estimate prior, IEnumerable<int> position, TrackerSettings settings)
        : this(modes, prior, settings, [Prepare(update, prior, position, settings)], coverage: null)
    {
    }

    /// <summary>
    /// A tracker with several <paramref name="sensors"/>, each of which sees a region of its own. A miss counts against a track only as
    /// far as the sensor could have seen it. At least one sensor must be able to fix a position with one detection.
    /// </summary>
    /// <param name="modes">A prediction for each mode of motion, most often one.</param>
    /// <param name="sensors">If there are several, each needs a <see cref="Sensor.Name"/>, for <see cref="Scan.Sensor"/> to give.</param>
    /// <param name="prior">What is known of a target before it is seen.</param>
    /// <param name="position">The numbers of the states that make up a position.</param>
    /// <param name="settings">What to assume of targets' lives, and of the sensors where they do not say.</param>
    public Tracker(
        IEnumerable<FilterStep> modes, IReadOnlyList<TrackerSensor> sensors, Estimate prior, IEnumerable<int> position,
        TrackerSettings settings)
        : this(modes, prior, settings, Prepare(sensors, prior, position, settings), new Coverage([.. sensors]))
    {
    }

    private Tracker(IEnumerable<FilterStep> modes, Estimate prior, TrackerSettings settings, SensorModel[] sensors, Coverage? coverage)
    {
        ArgumentNullException.ThrowIfNull(modes);
        if (settings.DeleteBelow >= settings.ConfirmAbove)
        {
            throw Require.Refusal(
                $"The threshold of deletion, {settings.DeleteBelow}, must be below that of confirmation, {settings.ConfirmAbove}.");
        }

        FilterStep[] motions = [.. modes];
        if (motions.Length == 0 || motions.Contains(null))
            throw new ArgumentException("A tracker needs at least one prediction, and none may be null.");

        this.sensors = sensors;
        Targets = new TargetFilter(motions, sensors, coverage, prior, settings);
    }

    /// <summary>The half of a scan that concerns one target at a time. <see cref="Associate"/> is the half that needs them all.</summary>
    internal TargetFilter Targets { get; }

    /// <summary>The scene after one more scan. Start from <see cref="Scene.Empty"/>.</summary>
    /// <exception cref="CrowdedSceneException">The gates hold too many detections for the size of the scene.</exception>
    public Scene Apply(Scene scene, Scan scan)
    {
        ArgumentNullException.ThrowIfNull(scene);
        ArgumentNullException.ThrowIfNull(scan);
        Check.That(scan.Time, scan.Time >= scene.Time, "The time of the scan", "no earlier than that of the scene");

        var context = ContextOf(scan, scene.Histories);
        var predicted = scene.Tracks.Select(track => Targets.Predict(track, context)).ToList();
        var expectations = predicted.ConvertAll(track => track.Expectation);
        var (evidence, births) = Associate(expectations, context, scene.Births);
        var survivors = predicted.Select((track, i) => Targets.Correct(track, evidence[i], context));
        var newborn = births.Select(birth => Targets.Start(birth, context));
        return new Scene(scan.Time, [.. survivors.Concat(newborn).OfType<Track>()], scene.Births + births.Length, context.Histories)
        {
            Failures = scene.Failures.With(expectations),
        };
    }

    /// <summary>The scene after each of <paramref name="scans"/>, which come in time order. It is computed as it is read.</summary>
    public IEnumerable<Scene> Follow(IEnumerable<Scan> scans)
    {
        ArgumentNullException.ThrowIfNull(scans);
        return Scenes();

        IEnumerable<Scene> Scenes()
        {
            var scene = Scene.Empty;
            foreach (var scan in scans)
                yield return scene = Apply(scene, scan);
        }
    }

    /// <summary>Finds the sensor of a scan, and adds the scan to its history.</summary>
    internal ScanContext ContextOf(Scan scan, ValueArray<SensorHistory> before)
    {
        var sensor = Array.FindIndex(sensors, candidate =>
            candidate.Update.Sensor.Name is var name
                && (name == scan.Sensor || sensors.Length == 1 && (name is null || scan.Sensor is null)));
        if (sensor < 0)
        {
            var names = string.Join(", ", sensors.Select(known => known.Update.Sensor.Name));
            var given = scan.Sensor is null ? "names no sensor" : $"is from an unknown sensor, '{scan.Sensor}'";
            throw Require.Refusal($"The scan at time {scan.Time} {given}. Set its Sensor to one of: {names}.");
        }

        sensors[sensor].RequireScale(scan, dt: 1);
        var histories = before.Length == sensors.Length ? before.Span.ToArray() : new SensorHistory[sensors.Length];
        histories[sensor] = histories[sensor].After(scan, histories);
        return new(scan, sensor, new(histories));
    }

    internal (Evidence[] Evidence, Birth[] Births) Associate(IReadOnlyList<Expectation> tracks, ScanContext context, long earlierBirths) =>
        sensors[context.Sensor].Associator.Associate(tracks, context.Scan, earlierBirths);

    private static SensorModel Prepare(Update update, Estimate prior, IEnumerable<int> position, TrackerSettings settings)
    {
        ArgumentNullException.ThrowIfNull(update);
        RequireShared(prior, position, settings);
        return settings.Volume > 0
            ? new(update, new Locator(update.Sensor, prior, [.. position]), settings)
            : throw new ArgumentException("The settings need a Volume: the size of the region in which the sensor's detections fall.");
    }

    private static SensorModel[] Prepare(
        IReadOnlyList<TrackerSensor> sensors, Estimate prior, IEnumerable<int> position, TrackerSettings settings)
    {
        ArgumentNullException.ThrowIfNull(sensors);
        RequireShared(prior, position, settings);
        if (sensors.Contains(null))
            throw new ArgumentException("None of a tracker's sensors may be null.");
        if (sensors.Count > 1 && sensors.Select(sensor => sensor.Update.Sensor.Name).OfType<string>().Distinct().Count() < sensors.Count)
            throw new ArgumentException("Each of several sensors needs a Name of its own, by which its scans are known.");

        int[] axes = [.. position];
        SensorModel[] models = [.. sensors.Select(sensor => new SensorModel(sensor.Update, LocatorFor(sensor), sensor.Override(settings)))];
        return Array.Exists(models, model => model.Locator is not null)
            ? models
            : throw new ArgumentException("No sensor can fix a position with one detection and may start tracks, so no track could start.");

        Locator? LocatorFor(TrackerSensor candidate)
        {
            var sensor = candidate.Update.Sensor;
            Require.Length(prior.Size, sensor.Model.StateSize, "prior");
            return Locator.Obstacle(sensor, axes) is null && candidate.StartsTracks ? new(sensor, prior, axes) : null;
        }
    }

    private static void RequireShared(Estimate prior, IEnumerable<int> position, TrackerSettings settings)
    {
        ArgumentNullException.ThrowIfNull(prior);
        ArgumentNullException.ThrowIfNull(position);
        ArgumentNullException.ThrowIfNull(settings);
    }
}
