using Qkf.Data;
using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Logs;

/// <summary>One filter on its way through a log, with its report on the last row. A step allocates nothing.</summary>
internal sealed class RowFilter(Scenario scenario, ScenarioFilter filter, MeasurementLog log, ulong seed = 0)
{
    /// <summary>A residual with this NIS for each component, ten deviations out, shows that the filter has lost the track.</summary>
    private const double LostNis = 100;

    private readonly double[] residuals = new double[scenario.Components.Length];
    private readonly Deviation[] predictions = new Deviation[scenario.Components.Length];
    private readonly SensorProbe[] probes = [.. filter.Updates.Select(update => new SensorProbe(update.Sensor))];
    private readonly FilterState prior = new(scenario.Prior);
    private StepStatus status;
    private bool isRepaired;
    private bool wasSurprised;

    public FilterState State { get; } = new(filter.Start(scenario.Prior with { Time = log.Start }, seed));

    /// <summary>Summed over the row's sensors, as it would be for one sensor made of them all. NaN if there was no update.</summary>
    public double Nis { get; private set; }

    /// <summary>How many components <see cref="Nis"/> is over, which is what it should average.</summary>
    public int Dof { get; private set; }

    /// <summary>The part of <see cref="Nis"/> and <see cref="Dof"/> that comes from measurements which passed the gate.</summary>
    public (double Nis, int Dof) Accepted { get; private set; }

    /// <summary>Of all the measurements so far, gated ones included.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>In the order of <see cref="Scenario.Components"/>, with NaN for those that the row does not measure.</summary>
    public ReadOnlySpan<double> Residuals => residuals;

    /// <summary>Whether to compute <see cref="Predictions"/>, which costs about as much as an update.</summary>
    public bool ReportsPredictions { get; set; }

    /// <summary>Each of the row's measured values beside the estimate just before its sensor's update.</summary>
    public ReadOnlySpan<Deviation> Predictions => predictions;

    /// <summary>Where several sensors share a row, the most notable of their statuses.</summary>
    public string Status => status.ToText(isRepaired);

    /// <summary>How many updates have ended in each <see cref="StepStatus"/>.</summary>
    public long[] Updates { get; } = new long[Enum.GetValues<StepStatus>().Length];

    public double? FailedAt { get; private set; }

    /// <summary>The first time at which its estimate was so far off that a sensor's formula could not be evaluated there.</summary>
    public double? DivergedAt { get; private set; }

    /// <summary>Whether it has used no measurement since it diverged.</summary>
    public bool IsDiverged { get; private set; }

    public void Step(LogRow row)
    {
        (status, isRepaired, Nis, Dof, Accepted) = (StepStatus.Predicted, false, double.NaN, 0, default);
        Array.Fill(residuals, double.NaN);
        try
        {
            // A program's pipeline predicts as part of each observation, and so is run by itself only where nothing is measured.
            if (filter.Custom is null || row.Sensors == 0)
                Run(filter.Custom ?? (FilterStep)filter.Predict, ArrivalAt(row));
            for (var index = 0; index < filter.Updates.Length && FailedAt is null; index++)
            {
                if (row.Has(index))
                    Update(index, row);
            }
        }
        catch (ArgumentException refusal)
        {
            throw new InputException($"{log.Place(row)}: The filter {filter.Name} cannot take this row. {refusal.Message}");
        }

        status = FailedAt is null ? status : StepStatus.Failed;
    }

    /// <summary>The row as a prediction reads it, which is for its time, its inputs and whether it measures anything.</summary>
    private static Reading ArrivalAt(LogRow row) => new(row.Time, row.Sensors == 0 ? [] : row.Values, row.Inputs);

    private void Run(FilterStep step, in Reading reading)
    {
        step.Advance(State, reading);
        status = status.MoreNotable(State.Status);
        isRepaired |= State.Repaired;
        if (State.Status == StepStatus.Failed)
            FailedAt ??= reading.Time;
    }

    private void Update(int index, LogRow row)
    {
        var sensor = scenario.Sensors[index];
        if (ReportsPredictions)
        {
            var predicted = filter.Custom is null ? State : PredictedCopy(row);
            probes[index].Compare(
                row.ValuesOf(sensor), predicted, new(row.Time, predicted.Interval, row.Inputs), predictions.AsSpan(sensor.Offset));
        }

        var reading = new Reading(row.Time, row.ValuesOf(sensor), row.Inputs, sensor.Name) { Source = row.Sources[index] };
        Run(filter.Custom ?? (FilterStep)filter.Updates[index], reading);
        Updates[(int)State.Status]++;
        if (State.Status == StepStatus.Skipped && !IsDiverged
            && IsEstimateToBlame(probes[index], new(row.Time, State.Interval, row.Inputs)))
        {
            (IsDiverged, DivergedAt) = (true, DivergedAt ?? row.Time);
        }

        if (!double.IsNaN(State.Nis))
            Record(sensor);
    }

    private void Record(ScenarioSensor sensor)
    {
        var dof = 0;
        foreach (var residual in State.Residual)
            dof += double.IsNaN(residual) ? 0 : 1;
        State.Residual.CopyTo(residuals.AsSpan(sensor.Offset));
        (Nis, Dof) = (Dof == 0 ? State.Nis : Nis + State.Nis, Dof + dof);
        LogLikelihood += State.LogLikelihood;
        wasSurprised = State.Nis > LostNis * dof;
        if (State.Status != StepStatus.Gated)
            (Accepted, IsDiverged) = ((Accepted.Nis + State.Nis, Accepted.Dof + dof), false);
    }

    private FilterState PredictedCopy(LogRow row)
    {
        var copy = new FilterState(State.ToEstimate());
        filter.Predict.Advance(copy, ArrivalAt(row));
        return copy;
    }

    /// <summary>A formula that fails at the prior too is at fault itself, as is one whose domain a sound estimate just leaves.</summary>
    private bool IsEstimateToBlame(SensorProbe probe, in ModelContext context) =>
        probe.IsFiniteAt(prior.Mean, context) && (wasSurprised || probe.OverflowsAt(State.Mean, context));
}
