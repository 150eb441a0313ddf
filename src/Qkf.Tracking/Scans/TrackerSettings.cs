using Qkf.Tracking.Scans;

namespace Qkf.Tracking;

/// <summary>How a scan's detections are shared among the tracks that could have caused them.</summary>
public enum AssociationMethod
{
    /// <summary>Joint probabilistic data association: a track takes every detection in its gate, each by its probability.</summary>
    JointProbabilistic = 0,

    /// <summary>Global nearest neighbour: a track takes at most one detection, from the most probable assignment of them all.</summary>
    GlobalNearestNeighbour = 1,
}

/// <summary>What a tracker assumes of its sensors and its targets, and how readily it believes a track.</summary>
public sealed record TrackerSettings
{
    /// <summary>
    /// The size of the region in which detections fall, in the units of the measurement: the product of the widths of its components.
    /// For a radar that sees all round to 10,000 m it is 10,000 × 2π. A tracker that is given one update needs it. One that is given
    /// <see cref="TrackerSensor"/>s takes it from their regions.
    /// </summary>
    public double Volume
    {
        get;
        init => field = Check.That(value, double.IsNormal(value) && value > 0, "The volume of the region", "positive and finite");
    }

    /// <summary>The probability that a scan detects a target. The default is 0.9.</summary>
    public double DetectionProbability { get; init => field = Check.DetectionProbability(value); } = 0.9;

    /// <summary>The mean number of false detections in a scan, spread evenly over the region. The default is 1.</summary>
    public double ClutterRate { get; init => field = Check.ClutterRate(value); } = 1;

    /// <summary>The mean number of new targets in a scan. The default is 0.1.</summary>
    public double BirthRate
    {
        get;
        init => field = Check.That(
            value, value is > 0 and <= 1e6, "The birth rate", "above 0, or no track could start, and at most a million targets a scan");
    } = 0.1;

    /// <summary>The probability that a target lasts from one scan to the next. The default is 0.995.</summary>
    public double SurvivalProbability
    {
        get;
        init => field = Check.That(value, value is > 0 and <= 1, "The survival probability", "above 0 and at most 1");
    } = 0.995;

    /// <summary>
    /// The same for a track that lies outside the regions of all <see cref="TrackerSensor"/>s. It sets how long a track waits for its
    /// target to come back into view. The default is 0.95.
    /// </summary>
    public double UnseenSurvivalProbability
    {
        get;
        init => field = Check.That(value, value is > 0 and < 1, "The survival probability out of view", "above 0 and below 1");
    } = 0.95;

    /// <summary>The probability that a target's detection falls inside its track's gate. The default is 0.99999.</summary>
    public double GateProbability
    {
        get;
        init => field = Check.That(value, value is >= 0.5 and <= 1 - 1e-12, "The gate probability", "at least 0.5 and below 1");
    } = 0.99999;

    /// <summary>A track is confirmed once its <see cref="Track.Existence"/> reaches this. The default is 0.9.</summary>
    public double ConfirmAbove
    {
        get;
        init => field = Check.That(value, value is > 0 and < 1, "The threshold of confirmation", "a probability between 0 and 1");
    } = 0.9;

    /// <summary>
    /// A confirmed track is deleted once its <see cref="Track.Existence"/> falls below this, and a tentative one once it falls below
    /// this fraction of what a new track starts with. The default is 0.05.
    /// </summary>
    public double DeleteBelow
    {
        get;
        init => field = Check.That(value, value is > 0 and < 1, "The threshold of deletion", "a probability between 0 and 1");
    } = 0.05;

    /// <summary>
    /// The probability that a target changes its mode of motion between scans, if there are several. The default is 0.02.
    /// </summary>
    public double ModeSwitchProbability
    {
        get;
        init => field = Check.That(value, value is >= 1e-12 and < 1, "The probability of a change of mode", "above 0 and below 1");
    } = 0.02;

    /// <summary>How detections are shared among tracks. The default is joint probabilistic association.</summary>
    public AssociationMethod Association
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentException($"{value} is not a method of association.");
    }

    /// <summary>
    /// Whether each mode is a user's whole pipeline and not just a prediction. It is then run once on each detection, or on the bare time
    /// for a miss, and the sensors' updates serve only to gate.
    /// </summary>
    internal bool ModesAreWholeFilters { get; init; }

    /// <summary>The probability that a detection which no track explains is a new target and not clutter.</summary>
    internal double BirthExistence => BirthRate / (BirthRate + ClutterRate);

    /// <summary>The density of the detections that no track explains.</summary>
    internal double UnexplainedDensity => (BirthRate + ClutterRate) / Volume;
}
