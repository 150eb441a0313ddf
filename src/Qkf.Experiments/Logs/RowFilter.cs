using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>One filter on its way through a log, with its report on the last row. A step allocates nothing.</summary>
internal sealed class RowFilter(Scenario scenario, ScenarioFilter filter, double start, ulong seed)
{
    private readonly double[] residuals = new double[scenario.Components.Length];
    private StepStatus status;
    private bool isRepaired;

    public FilterState State { get; } = new(filter.Start(scenario.Prior with { Time = start }, seed));

    /// <summary>Summed over the row's sensors, as it would be for one sensor made of them all. NaN if there was no update.</summary>
    public double Nis { get; private set; }

    /// <summary>How many components <see cref="Nis"/> is over, which is what it should average.</summary>
    public int Dof { get; private set; }

    /// <summary>In the order of <see cref="Scenario.Components"/>, with NaN for those that the row does not measure.</summary>
    public ReadOnlySpan<double> Residuals => residuals;

    /// <summary>Where several sensors share a row, the most notable of their statuses.</summary>
    public string Status => status.ToText(isRepaired);

    /// <summary>How many updates have ended in each <see cref="StepStatus"/>.</summary>
    public long[] Updates { get; } = new long[Enum.GetValues<StepStatus>().Length];

    public double? FailedAt { get; private set; }

    public void Step(LogRow row)
    {
        filter.Predict.Advance(State, new(row.Time, [], row.Inputs));
        (status, isRepaired, Nis, Dof) = (State.Status, State.Repaired, double.NaN, 0);
        Array.Fill(residuals, double.NaN);
        if (status == StepStatus.Failed)
        {
            FailedAt ??= row.Time;
            return;
        }

        for (var index = 0; index < filter.Updates.Length; index++)
        {
            if (row.Has(index))
                Update(filter.Updates[index], scenario.Sensors[index], row);
        }
    }

    private void Update(Update update, ScenarioSensor sensor, LogRow row)
    {
        update.Advance(State, new(row.Time, row.ValuesOf(sensor), row.Inputs));
        Updates[(int)State.Status]++;
        status = State.Status > status ? State.Status : status;
        isRepaired |= State.Repaired;
        if (double.IsNaN(State.Nis))
            return;

        Nis = Dof == 0 ? State.Nis : Nis + State.Nis;
        State.Residual.CopyTo(residuals.AsSpan(sensor.Offset));
        foreach (var residual in State.Residual)
            Dof += double.IsNaN(residual) ? 0 : 1;
    }
}
