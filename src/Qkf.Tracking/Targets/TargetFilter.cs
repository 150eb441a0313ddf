using Qkf.Filters;
using Qkf.Tracking.Association;

namespace Qkf.Tracking.Targets;

/// <summary>The life of one track: its birth, its filter's steps, its confirmation and its end. No step looks at another track.</summary>
internal sealed class TargetFilter(FilterStep predict, Update update, Estimate prior, int[] position, TrackerSettings settings)
{
    // An existence that rounded to one could never fall again.
    private const double Surest = 1 - 1e-9;

    private readonly Locator locator = new(update.Sensor, prior, position);

    /// <summary>A new track, or null if the detection fixes no position.</summary>
    public Track? Start(Birth birth, Scan scan)
    {
        if (locator.Locate(scan[birth.Detection], new ModelContext(scan.Time, 0, scan.Inputs.AsSpan())) is not { } located)
            return null;
        if (prior.Ensemble is { } ensemble)
            located = located.WithEnsemble(ensemble.Size, new RandomStream(ensemble.Random.A, (ulong)birth.Id).NextUInt64());

        // A prediction over no time moves nothing, but takes note of the inputs that will drive the next one.
        return Living(birth.Id, predict.Apply(located, scan.Arrival), birth.Existence, wasConfirmed: false);
    }

    /// <summary>The track at the time of <paramref name="scan"/>, before its detections are seen.</summary>
    public Track Predict(Track track, Scan scan) => track with
    {
        Estimate = predict.Apply(track.Estimate, scan.Arrival),
        Existence = track.Existence * settings.SurvivalProbability,
    };

    public Expectation Expect(Track predicted, Scan scan)
    {
        var estimate = predicted.Estimate;
        var forecast = update.Forecast(estimate, new ModelContext(scan.Time, estimate.Step.Interval, scan.Inputs.AsSpan()));
        return new Expectation(predicted.Existence, forecast.Mean, forecast.PackedSignal);
    }

    /// <summary>The track after the scan, or null if it ends there. Its estimate is the mixture of an update for each origin.</summary>
    public Track? Correct(Track predicted, Evidence evidence, Scan scan)
    {
        // A tentative track starts far below the threshold for confirmed ones, so it is held to a share of its start.
        if (!(evidence.Existence >= settings.DeleteBelow * (predicted.IsConfirmed ? 1 : settings.BirthExistence)))
            return null;

        var outcomes = Array.ConvertAll(evidence.Origins, origin => origin.Detection == Origin.Missed
            ? predicted.Estimate
            : update.Apply(predicted.Estimate, new Observation(scan.Time, scan[origin.Detection]) { Inputs = scan.Inputs }));
        var estimate = Estimate.Mix(Array.ConvertAll(evidence.Origins, origin => origin.Probability), outcomes);
        return Living(predicted.Id, estimate, evidence.Existence, predicted.IsConfirmed);
    }

    private Track? Living(long id, Estimate estimate, double existence, bool wasConfirmed) =>
        estimate.Status != StepStatus.Failed
            ? new Track(id, estimate, Math.Min(existence, Surest), wasConfirmed || existence >= settings.ConfirmAbove)
            : null;
}
