using Qkf.Filters;
using Qkf.Numerics.Algebra;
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

    /// <summary>
    /// Where a mode expects its detection. A noise scale may well have no meaning where a sensor cannot see, as below its horizon, so
    /// a track at which it is not above zero just expects none.
    /// </summary>
    public Forecast Forecast(Mode mode, Scan scan)
    {
        var (sensor, estimate) = (Update.Sensor, mode.Estimate);
        var scales = sensor.NoiseScale is null ? [] : ScalesAt(estimate.Mean, new(scan.Time, estimate.Step.Interval, scan.Inputs.AsSpan()));
        if (!Array.TrueForAll(scales, IsUsable))
        {
            RequireScale(scan, estimate.Step.Interval);
            double[] nowhere = [.. scales.Select(_ => double.NaN)];
            return new(mode.Probability, new(nowhere), new(new double[Packed.Length(scales.Length)]));
        }

        var predicted = Update.PredictMeasurement(estimate, scan.Inputs.AsSpan());
        return new(mode.Probability, predicted.MeanCells, predicted.PackedSignal) { Scales = new(scales) };
    }

    /// <summary>Refuses detections whose noise has a scale that could serve no track.</summary>
    public void RequireScale(Scan scan, double dt)
    {
        if (scan.Count == 0 || Update.Sensor.NoiseScale is not { Reads.IsEmpty: true } scale)
            return;
        var factors = ScalesAt(new double[scale.StateSize], new(scan.Time, dt, scan.Inputs.AsSpan()));
        foreach (var factor in factors.Where(each => !IsUsable(each)))
        {
            throw Require.Refusal(
                $"At time {scan.Time} the noise of {Update.Sensor.Name ?? "the sensor"} is scaled by {factor}; that must be above zero.");
        }
    }

    private static bool IsUsable(double scale) => scale > 0 && double.IsFinite(scale);

    private double[] ScalesAt(ReadOnlySpan<double> state, in ModelContext context)
    {
        var scales = new double[Residuals.Size];
        Update.Sensor.ScalesAt(state, context, scales);
        return scales;
    }
}
