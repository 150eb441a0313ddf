using Qkf.Filters;
using Qkf.Tracking.Association;
using Qkf.Tracking.Gating;

namespace Qkf.Tracking.Targets;

/// <summary>A track carried to the time of a scan, before that scan's detections are seen.</summary>
internal sealed record Prediction(long Id, bool IsConfirmed, Mode[] Modes, Expectation Expectation);

/// <summary>The life of one track: its birth, its filter's steps, its confirmation and its end. No step looks at another track.</summary>
/// <remarks>With several modes of motion it is the interacting multiple model filter, and with one it is just the filter given.</remarks>
internal sealed class TargetFilter(
    FilterStep[] motions, Update update, Estimate prior, Locator locator, ResidualModel residuals, TrackerSettings settings)
{
    // An existence that rounded to one could never fall again.
    private const double Surest = 1 - 1e-9;

    /// <summary>A new track, or null if the detection fixes no position.</summary>
    public Track? Start(Birth birth, Scan scan)
    {
        if (locator.Locate(scan[birth.Detection], new ModelContext(scan.Time, 0, scan.Inputs.AsSpan())) is not { } located)
            return null;
        if (prior.Ensemble is { } ensemble)
            located = located.WithEnsemble(ensemble.Size, new RandomStream(ensemble.Random.A, (ulong)birth.Id).NextUInt64());

        // A prediction over no time moves nothing, but takes note of the inputs that will drive the next one.
        var modes = new Mode[motions.Length];
        Array.Fill(modes, new Mode(1.0 / modes.Length, motions[0].Apply(located, scan.Arrival)));
        return Living(birth.Id, modes, birth.Existence, wasConfirmed: false);
    }

    public Prediction Predict(Track track, Scan scan)
    {
        var (modes, forecasts, arrival) = (new Mode[motions.Length], new Forecast[motions.Length], scan.Arrival);
        for (var m = 0; m < modes.Length; m++)
        {
            var (probability, start) = Entering(m, track);
            var estimate = motions[m].Apply(start, arrival);
            var forecast = update.Forecast(estimate, new ModelContext(scan.Time, estimate.Step.Interval, scan.Inputs.AsSpan()));
            (modes[m], forecasts[m]) = (new Mode(probability, estimate), new Forecast(probability, forecast.Mean, forecast.PackedSignal));
        }

        return new Prediction(
            track.Id, track.IsConfirmed, modes, new Expectation(track.Existence * settings.SurvivalProbability, forecasts));
    }

    /// <summary>The track after the scan, or null if it ends there. In each mode it is the mixture of an update for each origin.</summary>
    public Track? Correct(Prediction predicted, Evidence evidence, Scan scan)
    {
        // A tentative track starts far below the threshold for confirmed ones, so it is held to a share of its start.
        if (!(evidence.Existence >= settings.DeleteBelow * (predicted.IsConfirmed ? 1 : settings.BirthExistence)))
            return null;

        var shares = Array.ConvertAll(evidence.Origins, origin => ModesGiven(origin, predicted, scan));
        var modes = new Mode[motions.Length];
        var outcomes = new Mode[shares.Length];
        for (var m = 0; m < modes.Length; m++)
        {
            var (before, count, total) = (predicted.Modes[m].Estimate, 0, 0.0);
            for (var o = 0; o < shares.Length; o++)
            {
                if (evidence.Origins[o].Probability * shares[o][m] is > 0 and var probability)
                    (outcomes[count++], total) = (new Mode(probability, Updated(before, evidence.Origins[o], scan)), total + probability);
            }

            modes[m] = new Mode(total, count > 0 ? Mode.Mix(outcomes.AsSpan(0, count)) : before);
        }

        return Living(predicted.Id, modes, evidence.Existence, predicted.IsConfirmed);
    }

    /// <summary>Whether there is more to be said for a track than for any detection that nothing explains.</summary>
    public bool IsMoreThanCandidate(Track track) => track.IsConfirmed || track.Existence > settings.BirthExistence;

    /// <summary>The probability that the target will move in one mode until the next scan, and its state now if so.</summary>
    private Mode Entering(int mode, Track track)
    {
        if (motions.Length == 1)
            return new Mode(1, track.Estimate);
        var (parts, total, change) = (track.Modes.Span.ToArray(), 0.0, settings.ModeSwitchProbability);
        for (var from = 0; from < parts.Length; from++)
        {
            var probability = parts[from].Probability * (from == mode ? 1 - change : change / (parts.Length - 1));
            (parts[from], total) = (parts[from] with { Probability = probability }, total + probability);
        }

        return new Mode(total, Mode.Mix(parts));
    }

    private double[] ModesGiven(Origin origin, Prediction predicted, Scan scan)
    {
        var forecasts = predicted.Expectation.Forecasts;
        var (shares, total) = (new double[forecasts.Length], 0.0);
        for (var m = 0; m < shares.Length; m++)
        {
            var tellsModesApart = origin.Detection != Origin.Missed && shares.Length > 1;
            total += shares[m] = tellsModesApart
                ? residuals.Likelihood(forecasts.AsSpan(m, 1), scan[origin.Detection])
                : forecasts[m].Weight;
        }

        for (var m = 0; m < shares.Length; m++)
            shares[m] /= total;
        return shares;
    }

    private Estimate Updated(Estimate predicted, Origin origin, Scan scan) => origin.Detection == Origin.Missed
        ? predicted
        : update.Apply(predicted, new Observation(scan.Time, scan[origin.Detection]) { Inputs = scan.Inputs });

    private Track? Living(long id, Mode[] modes, double existence, bool wasConfirmed) =>
        Array.Exists(modes, mode => mode.Estimate.Status == StepStatus.Failed)
            ? null
            : new Track(id, modes, Math.Min(existence, Surest), wasConfirmed || existence >= settings.ConfirmAbove);
}
