using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Logs;

/// <summary>A scenario's filters over a log, side by side.</summary>
/// <param name="Scenario">The models and the filters.</param>
/// <param name="Log">The measurements.</param>
/// <param name="Smooth">Whether each estimate is to use the later rows too.</param>
/// <param name="Seed">For ensemble filters, the only ones that draw random numbers.</param>
internal sealed record LogRun(Scenario Scenario, MeasurementLog Log, bool Smooth, ulong Seed)
{
    public const string Kind = "log";

    private const int RowsBetweenReports = 1 << 12;

    /// <summary>What each of its tables says of the work.</summary>
    public TableMetadata Metadata
    {
        get
        {
            var metadata = new TableMetadata(Kind, Scenario.Resolved, Seed)
                .With("log", Path.GetFileName(Log.Name))
                .With("smoothed", Smooth ? "true" : "false");
            return Log.Origin is { } origin
                ? metadata.With("time_origin", origin.UtcDateTime.ToString("O", CultureInfo.InvariantCulture))
                : metadata;
        }
    }

    /// <summary>Two runs with the same identity give the same results.</summary>
    public string ComputeId() => Convert.ToHexStringLower(SHA256.HashData(
        [.. Log.Hash(), .. Encoding.UTF8.GetBytes($"{Kind}\n{TableMetadata.ThisProgram}\n{Smooth}\n{Seed}\n{Scenario.Resolved}")]));

    /// <summary>
    /// Smoothing holds every estimate in memory, so a log that would not fit is refused before the work and not after it.
    /// </summary>
    public void RequireMemory(long availableBytes)
    {
        const int EstimateOverhead = 176;
        var states = Scenario.States.Length;
        var cells = states + Packed.Length(states) + Scenario.Components.Length + Scenario.Inputs.Length;

        // One filter at a time may take its rows again, in 32 digits.
        var rowBytes = 32 + (8L * ((3 * states) + (2 * Packed.Length(states)))) + Scenario.Filters.Sum(
            filter => EstimateOverhead + (8L * (cells + (filter.Kind.IsEnsemble ? filter.EnsembleSize * states : 0))));
        var mostRows = Math.Min(availableBytes / 2 / rowBytes, Array.MaxLength);
        if (Smooth && Log.Rows > mostRows)
        {
            throw new InputException(Log.Name, null, $"This machine has the memory to smooth {mostRows:N0} rows, "
                + $"and the log has {Log.Rows:N0}. Choose fewer --filters, or split the log.");
        }
    }

    /// <param name="tables">Where each estimate is written.</param>
    /// <param name="noise">Where a sample of the errors and residuals is written, if anywhere.</param>
    /// <param name="progress">Told now and then of the share of the work that is done.</param>
    /// <param name="cancellation">Stops the run between two rows.</param>
    public LogSummary Run(IReadOnlyList<EstimatesTable> tables, NoiseTable? noise, Action<double> progress, CancellationToken cancellation)
    {
        // The forward pass is repeated after smoothing, which costs less than keeping its reports would.
        var passes = Scenario.Filters.Length + 1;
        Estimate[][] smoothed = Smooth
            ? [.. Scenario.Filters.Select((filter, i) => Smoothed(filter, share => progress((i + share) / passes), cancellation))]
            : [];
        RowFilter[] filters = [.. Scenario.Filters.Select(Start)];
        LogScore[] scores = [.. filters.Select(_ => new LogScore(Scenario, Log))];
        var smoothedState = new FilterState(Scenario.Prior);
        var repeats = new RepeatedMeasurements(Scenario);
        var done = 0L;
        foreach (var row in Log.Read(cancellation))
        {
            repeats.Add(row);
            for (var i = 0; i < filters.Length; i++)
            {
                var isSampled = i == noise?.Filter && noise.Takes(done);
                filters[i].ReportsPredictions = isSampled || scores[i].NeedsPredictions(row);
                filters[i].Step(row);
                if (isSampled)
                    noise!.Add(row, filters[i]);
                if (Smooth)
                    smoothedState.Load(smoothed[i][done]);
                var estimate = Smooth ? smoothedState : filters[i].State;
                var nees = scores[i].Add(row, estimate, filters[i]);
                for (var table = 0; table < tables.Count; table++)
                    tables[table].Add(row, Scenario.Filters[i].Name, estimate, filters[i], nees);
            }

            if (++done % RowsBetweenReports == 0)
                progress((smoothed.Length + ((double)done / Log.Rows)) / (smoothed.Length + 1));
        }

        var summary = LogSummary.Of(this, filters, scores) with { Repeated = repeats.Counts };
        foreach (var (i, estimates) in smoothed.Index())
        {
            var lastDoubtful = Array.FindLast(estimates, estimate => estimate.HasLostDigits);
            summary.Filters.SetAt(i, summary.Filters.GetAt(i).Value with { LostDigitsAt = lastDoubtful?.Time });
        }

        foreach (var table in tables)
            table.Complete(summary);
        noise?.Complete();
        return summary;
    }

    private RowFilter Start(ScenarioFilter filter) => new(Scenario, filter, Log, Seed);

    private Estimate[] Smoothed(ScenarioFilter filter, Action<double> progress, CancellationToken cancellation)
    {
        var (forward, estimates, count) = (Start(filter), new Estimate[Log.Rows], 0);
        forward.State.KeepsRecord = true;
        foreach (var row in Log.Read(cancellation))
        {
            forward.Step(row);
            estimates[count] = forward.State.ToEstimate().ForSmoother();
            if (++count % RowsBetweenReports == 0)
                progress(0.5 * count / Log.Rows);
        }

        filter.Predict.SmoothInPlace(estimates.AsSpan(0, count), k =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (k % RowsBetweenReports == 0)
                progress(1 - (0.5 * k / Log.Rows));
        });

        return estimates;
    }
}
