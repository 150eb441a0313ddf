using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Association;
using Qkf.Tracking.Gating;
using Qkf.Tracking.Scans;

namespace Qkf.Tracking.Targets;

/// <summary>A track carried to the time of a scan, before that scan's detections are seen.</summary>
/// <param name="Id">Its number.</param>
/// <param name="IsConfirmed">Whether it was confirmed before the scan.</param>
/// <param name="IsCovered">Whether any sensor has it in view.</param>
/// <param name="Modes">Its state in each mode of motion.</param>
/// <param name="Expectation">What it expects of the scan.</param>
/// <param name="Starts">Its state in each mode before the prediction, kept only where the modes are whole filters.</param>
internal sealed record Prediction(long Id, bool IsConfirmed, bool IsCovered, Mode[] Modes, Expectation Expectation, Estimate[]? Starts);

/// <summary>The life of one track: its birth, its filter's steps, its confirmation and its end. No step looks at another track.</summary>
/// <remarks>
/// With several modes of motion it is the interacting multiple model filter, and with one it is just the filter given.
/// Without a <paramref name="coverage"/>, the sensor sees every track.
/// </remarks>
internal sealed class TargetFilter(
    FilterStep[] motions, SensorModel[] sensors, Coverage? coverage, Estimate prior, TrackerSettings settings)
{
    // An existence that rounded to one could never fall again.
    private const double Surest = 1 - 1e-9;

    private readonly double weakestBirth = sensors.Where(sensor => sensor.Locator is not null).Min(sensor => sensor.BirthExistence);
    private readonly double strongestBirth = sensors.Where(sensor => sensor.Locator is not null).Max(sensor => sensor.BirthExistence);

    /// <summary>A new track, or null if the detection fixes no position.</summary>
    public Track? Start(Birth birth, ScanContext context)
    {
        var scan = context.Scan;
        if (sensors[context.Sensor].Locator?.Locate(scan[birth.Detection], context.For(context.Sensor)) is not { } located)
            return null;
        if (prior.Ensemble is { } ensemble)
            located = located.WithEnsemble(ensemble.Size, new RandomStream(ensemble.Random.A, (ulong)birth.Id).NextUInt64());
        located = AsIfUpdated(located, scan[birth.Detection], context);

        // A prediction over no time moves nothing, but takes note of the inputs that will drive the next one.
        var modes = new Mode[motions.Length];
        Array.Fill(modes, new Mode(1.0 / modes.Length, motions[0].Apply(located, scan.Arrival)));
        return Living(birth.Id, modes, birth.Existence, staysConfirmed: false);
    }

    public Prediction Predict(Track track, ScanContext context)
    {
        var (scan, sensor) = (context.Scan, sensors[context.Sensor]);
        var (isCovered, share) = coverage?.ExposureOf(track.Estimate, context) ?? Exposure.Full;
        var (modes, forecasts, arrival) = (new Mode[motions.Length], new Forecast[motions.Length], scan.Arrival);
        var starts = settings.ModesAreWholeFilters ? new Estimate[motions.Length] : null;
        Func<string?>? failure = null;
        for (var m = 0; m < modes.Length; m++)
        {
            var (probability, start) = Entering(m, track, settings.ModeSwitchProbability * share);
            var estimate = motions[m].Apply(start, arrival);
            if (estimate.Status == StepStatus.Failed)
                failure ??= CauseOf(motions[m], start, arrival);
            starts?[m] = start;
            modes[m] = new Mode(probability, estimate);
            forecasts[m] = sensor.Forecast(modes[m], scan);
        }

        var survival = Math.Min(settings.SurvivalProbability, isCovered ? 1 : settings.UnseenSurvivalProbability);
        var expectation = new Expectation(
            track.Existence * (share == 1 ? survival : Math.Pow(survival, share)),
            forecasts,
            coverage?.ProbabilityVisible(modes, context) ?? 1,
            coverage?.ProbabilityInRegion(context.Sensor, forecasts) ?? 1)
        {
            Failure = failure,
        };
        return new Prediction(track.Id, track.IsConfirmed, isCovered, modes, expectation, starts);
    }

    /// <summary>The track after the scan, or null if it ends there. In each mode it is the mixture of an update for each origin.</summary>
    public Track? Correct(Prediction predicted, Evidence evidence, ScanContext context)
    {
        // A tentative track starts far below the threshold for confirmed ones, so it is held to a share of its start.
        if (!(evidence.Existence >= settings.DeleteBelow * (predicted.IsConfirmed ? 1 : weakestBirth)))
            return null;

        var shares = Array.ConvertAll(evidence.Origins, origin => ModesGiven(origin, predicted, context));
        var modes = new Mode[motions.Length];
        var outcomes = new Mode[shares.Length];
        for (var m = 0; m < modes.Length; m++)
        {
            var (count, total) = (0, 0.0);
            for (var o = 0; o < shares.Length; o++)
            {
                if (evidence.Origins[o].Probability * shares[o][m] is > 0 and var weight)
                    (outcomes[count++], total) = (new Mode(weight, Updated(predicted, m, evidence.Origins[o], context)), total + weight);
            }

            modes[m] = new Mode(total, count > 0 ? Mode.Mix(outcomes.AsSpan(0, count)) : predicted.Modes[m].Estimate);
        }

        // A track out of all view goes back to being tentative. It is not reported, but keeps its number in case its target returns.
        return Living(predicted.Id, modes, evidence.Existence, predicted.IsConfirmed && predicted.IsCovered);
    }

    /// <summary>Whether there is more to be said for a track than for any detection that nothing explains.</summary>
    public bool IsMoreThanCandidate(Track track) => track.IsConfirmed || track.Existence > strongestBirth;

    /// <summary>
    /// Leaves in a new track what a step would have: the dt for another sensor that scans at this time, and the time of the detection,
    /// whose error the next one may repeat.
    /// </summary>
    private Estimate AsIfUpdated(Estimate located, ReadOnlySpan<double> detection, ScanContext context)
    {
        using var scope = Workspace.Open();
        var (state, update) = (new FilterState(located) { Interval = context.Interval }, sensors[context.Sensor].Update);
        var reading = new Reading(context.Scan.Time, detection, context.Scan.Inputs.AsSpan());
        update.Sources.Value?.Remember(state, source: null, update.MeasurementOf(state, reading, scope.Work));
        return state.ToEstimate();
    }

    /// <summary>The probability that the target will move in one mode until the next scan, and its state now if so.</summary>
    private Mode Entering(int mode, Track track, double change)
    {
        if (motions.Length == 1)
            return new Mode(1, track.Estimate);
        if (change == 0)
            return track.Modes[mode];
        var (parts, total) = (track.Modes.Span.ToArray(), 0.0);
        for (var from = 0; from < parts.Length; from++)
        {
            var probability = parts[from].Probability * (from == mode ? 1 - change : change / (parts.Length - 1));
            (parts[from], total) = (parts[from] with { Probability = probability }, total + probability);
        }

        return new Mode(total, Mode.Mix(parts));
    }

    private double[] ModesGiven(Origin origin, Prediction predicted, ScanContext context)
    {
        var forecasts = predicted.Expectation.Forecasts;
        var (shares, total) = (new double[forecasts.Length], 0.0);
        for (var m = 0; m < shares.Length; m++)
        {
            var tellsModesApart = origin.Detection != Origin.Missed && shares.Length > 1;
            total += shares[m] = tellsModesApart
                ? sensors[context.Sensor].Residuals.Likelihood(forecasts.AsSpan(m, 1), context.Scan[origin.Detection])
                : forecasts[m].Weight;
        }

        for (var m = 0; m < shares.Length; m++)
            shares[m] /= total;
        return shares;
    }

    private Estimate Updated(Prediction predicted, int mode, Origin origin, ScanContext context)
    {
        if (origin.Detection == Origin.Missed)
            return predicted.Modes[mode].Estimate;
        var (scan, update) = (context.Scan, sensors[context.Sensor].Update);
        var observation = new Observation(scan.Time, scan[origin.Detection]) { Inputs = scan.Inputs, Sensor = update.Sensor.Name };
        return predicted.Starts is { } starts
            ? motions[mode].Apply(starts[mode], observation)
            : update.Apply(predicted.Modes[mode].Estimate, observation);
    }

    private static Func<string?> CauseOf(FilterStep motion, Estimate start, Observation arrival) =>
        () => motion.ExplainFailure(start, arrival);

    private Track? Living(long id, Mode[] modes, double existence, bool staysConfirmed) =>
        Array.Exists(modes, mode => mode.Estimate.Status == StepStatus.Failed)
            ? null
            : new Track(id, modes, Math.Min(existence, Surest), staysConfirmed || existence >= settings.ConfirmAbove);
}
