using Qkf.Filters;
using Qkf.Tracking.Association;
using Qkf.Tracking.Gating;

namespace Qkf.Tracking.Targets;

/// <summary>All that a tracker has prepared for the detections of one sensor.</summary>
internal sealed class SensorModel
{
    /// <param name="update">Corrects a track by a detection.</param>
    /// <param name="locator">Finds the state of a new track. Without one the sensor starts no track.</param>
    /// <param name="settings">The tracker's, with this sensor's own volume, detection probability and clutter.</param>
    public SensorModel(Update update, Locator? locator, TrackerSettings settings)
    {
        (Update, Locator, BirthExistence) = (update, locator, settings.BirthExistence);
        ResidualModel.Whitener(update.Sensor.Noise);
        Residuals = new(update.Sensor, settings.GateProbability);
        Associator = new(Residuals, settings, startsTracks: locator is not null);
    }

    public Update Update { get; }

    public Locator? Locator { get; }

    public ResidualModel Residuals { get; }

    public Associator Associator { get; }

    /// <summary>The existence of a track that starts from a detection which nothing else explains.</summary>
    public double BirthExistence { get; }
}
