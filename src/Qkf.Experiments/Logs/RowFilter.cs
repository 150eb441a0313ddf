using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Logs;

/// <summary>One filter on its way through a log, with its report on the last row. A step allocates nothing.</summary>
internal sealed class RowFilter(Scenario scenario, ScenarioFilter filter, double start, ulong seed)
{
    /// <summary>A residual with this NIS for each component, ten deviations out, shows that the filter has lost the track.</summary>
    private const double LostNis = 100;

    private readonly double[] residuals = new double[scenario.Components.Length];
    private readonly double[] predictionVariances = new double[scenario.Components.Length];
    private readonly SensorProbe[] probes = [.. filter.Updates.Select(update => new SensorProbe(update.Sensor))];
    private readonly FilterState prior = new(scenario.Prior);
    private StepStatus status;
    private bool isRepaired;
    private bool wasSurprised;

    public FilterState State { get; } = new(filter.Start(scenario.Prior with { Time = start }, seed));

    /// <summary>Summed over the row's sensors, as it would be for one sensor made of them all. NaN if there was no update.</summary>
    public double Nis { get; private set; }

    /// <summary>How many components <see cref="Nis"/> is over, which is what it should average.</summary>
    public int Dof { get; private set; }

    /// <summary>The part of <see cref="Nis"/> and <see cref="Dof"/> that comes from measurements which passed the gate.</summary>
    public (double Nis, int Dof) Accepted { get; private set; }

    /// <summary>In the order of <see cref="Scenario.Components"/>, with NaN for those that the row does not measure.</summary>
    public ReadOnlySpan<double> Residuals => residuals;

    /// <summary>Whether to compute <see cref="PredictionVariances"/>, which costs about as much as an update.</summary>
    public bool ReportsVariances { get; set; }

    /// <summary>For each of the <see cref="Residuals"/>, the part of its variance that comes from the estimate.</summary>
    public ReadOnlySpan<double> PredictionVariances => predictionVariances;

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
        filter.Predict.Advance(State, new(row.Time, [], row.Inputs));
        (status, isRepaired, Nis, Dof, Accepted) = (State.Status, State.Repaired, double.NaN, 0, default);
        Array.Fill(residuals, double.NaN);
        if (status == StepStatus.Failed)
        {
            FailedAt ??= row.Time;
            return;
        }

        for (var index = 0; index < filter.Updates.Length; index++)
        {
            if (row.Has(index))
                Update(index, row);
        }
    }

    private void Update(int index, LogRow row)
    {
        var sensor = scenario.Sensors[index];
        var context = new ModelContext(row.Time, State.Interval, row.Inputs);
        if (ReportsVariances)
            probes[index].PredictionVariances(State, context, predictionVariances.AsSpan(sensor.Offset));

        filter.Updates[index].Advance(State, new(row.Time, row.ValuesOf(sensor), row.Inputs));
        Updates[(int)State.Status]++;
        status = status.MoreNotable(State.Status);
        isRepaired |= State.Repaired;
        if (State.Status == StepStatus.Skipped && !IsDiverged && IsEstimateToBlame(probes[index], context))
            (IsDiverged, DivergedAt) = (true, DivergedAt ?? row.Time);
        if (double.IsNaN(State.Nis))
            return;

        var dof = 0;
        foreach (var residual in State.Residual)
            dof += double.IsNaN(residual) ? 0 : 1;
        State.Residual.CopyTo(residuals.AsSpan(sensor.Offset));
        (Nis, Dof) = (Dof == 0 ? State.Nis : Nis + State.Nis, Dof + dof);
        wasSurprised = State.Nis > LostNis * dof;
        if (State.Status != StepStatus.Gated)
            (Accepted, IsDiverged) = ((Accepted.Nis + State.Nis, Accepted.Dof + dof), false);
    }

    /// <summary>A formula that fails at the prior too is at fault itself, as is one whose domain a sound estimate just leaves.</summary>
    private bool IsEstimateToBlame(SensorProbe probe, in ModelContext context) =>
        probe.IsFiniteAt(prior.Mean, context) && (wasSurprised || probe.OverflowsAt(State.Mean, context));
}
