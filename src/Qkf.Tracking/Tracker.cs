using Qkf.Filters;
using Qkf.Tracking.Association;
using Qkf.Tracking.Gating;
using Qkf.Tracking.Targets;

namespace Qkf.Tracking;

/// <summary>
/// Follows many targets through clutter and missed detections, with one filter for them all. It holds no state:
/// <see cref="Apply"/> is a pure function from a scene and a scan to the next scene.
/// </summary>
public sealed class Tracker
{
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
    {
        ArgumentNullException.ThrowIfNull(modes);
        ArgumentNullException.ThrowIfNull(update);
        ArgumentNullException.ThrowIfNull(prior);
        ArgumentNullException.ThrowIfNull(position);
        ArgumentNullException.ThrowIfNull(settings);
        if (settings.DeleteBelow >= settings.ConfirmAbove)
        {
            throw new ArgumentException(FormattableString.Invariant(
                $"The threshold of deletion, {settings.DeleteBelow}, must be below that of confirmation, {settings.ConfirmAbove}."));
        }

        FilterStep[] motions = [.. modes];
        if (motions.Length == 0 || motions.Contains(null))
            throw new ArgumentException("A tracker needs at least one prediction, and none may be null.");

        var locator = new Locator(update.Sensor, prior, [.. position]);
        var residuals = new ResidualModel(update.Sensor, settings.GateProbability);
        Targets = new TargetFilter(motions, update, prior, locator, residuals, settings);
        Associator = new Associator(residuals, settings);
    }

    /// <summary>The half of a scan that concerns one target at a time.</summary>
    internal TargetFilter Targets { get; }

    /// <summary>The half that needs them all.</summary>
    internal Associator Associator { get; }

    /// <summary>The scene after one more scan. Start from <see cref="Scene.Empty"/>.</summary>
    /// <exception cref="CrowdedSceneException">The gates hold too many detections for the size of the scene.</exception>
    public Scene Apply(Scene scene, Scan scan)
    {
        ArgumentNullException.ThrowIfNull(scene);
        ArgumentNullException.ThrowIfNull(scan);
        Check.That(scan.Time, scan.Time >= scene.Time, "The time of the scan", "no earlier than that of the scene");

        var predicted = scene.Tracks.Select(track => Targets.Predict(track, scan)).ToList();
        var (evidence, births) = Associator.Associate(predicted.ConvertAll(track => track.Expectation), scan, scene.Births);
        var survivors = predicted.Select((track, i) => Targets.Correct(track, evidence[i], scan));
        var newborn = births.Select(birth => Targets.Start(birth, scan));
        return new Scene(scan.Time, [.. survivors.Concat(newborn).OfType<Track>()], scene.Births + births.Length);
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
}
