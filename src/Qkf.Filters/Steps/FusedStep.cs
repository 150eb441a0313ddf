using Qkf.Filters.Algebra;
using Qkf.Filters.Estimates;
using Qkf.Filters.Linearization;
using Qkf.Filters.Updates;

namespace Qkf.Filters.Steps;

/// <summary>
/// A linearised prediction and update in one go. It calls the kernels that the two steps would, with none of their
/// bookkeeping between, and so gives the same bits in half the time. Anything out of the ordinary it declines,
/// having changed nothing, and the steps run as usual.
/// </summary>
internal sealed class FusedStep
{
    private readonly JacobianPropagator propagator;
    private readonly Corrector corrector;
    private readonly Model model;
    private readonly string? sensor;
    private readonly double gate;
    private readonly bool safeguard;
    private readonly int length;

    private FusedStep(JacobianPropagator propagator, Update update)
    {
        this.propagator = propagator;
        (corrector, model, sensor) = (update.Corrector, update.Sensor.Model, update.Sensor.Name);
        (gate, safeguard) = (update.Gate ?? double.PositiveInfinity, update.Safeguard);
        length = model.StateSize + Packed.Length(model.StateSize);
    }

    public static FusedStep? Of(FilterStep[] steps) =>
        steps is [Predict { Propagator: JacobianPropagator propagator } predict, Update { Corrector.IsLinearized: true } update]
        && predict.Dynamics.Size == update.Sensor.Model.StateSize
            ? new(propagator, update)
            : null;

    public Estimate? TryApply(Estimate estimate, in Reading reading)
    {
        if (estimate.Size != model.StateSize || estimate.Ensemble is not null || estimate.Shape is not null)
            return null;

        using var scope = Workspace.Open();
        var step = estimate.Step;
        var cells = TryStep(estimate.Cells, estimate.AngleIndices.Span, ref step, reading, scope.Work);
        return cells.IsEmpty ? null : new(estimate.Size, cells.ToArray(), step, estimate.AngleIndices);
    }

    public bool TryRun(FilterState state, in Reading reading, Workspace work)
    {
        if (state.Size != model.StateSize || state.Ensemble is not null || state.Shape is not null)
            return false;

        var step = state.Step;
        var cells = TryStep(state.Current, state.Angles.Span, ref step, reading, work);
        if (!cells.IsEmpty)
            state.Load(cells, step);
        return !cells.IsEmpty;
    }

    /// <summary>The new estimate's cells, or none.</summary>
    private Span<double> TryStep(ReadOnlySpan<double> prior, ReadOnlySpan<int> angles, scoped ref StepRecord step, in Reading reading, Workspace work)
    {
        var (n, m, dt) = (model.StateSize, model.OutputSize, reading.Time - step.Time);
        var isOrdinary = dt > 0 && reading.Values.Length == m && reading.Inputs.IsEmpty && step.InputCount == 0;
        if (!isOrdinary || step.Status == StepStatus.Failed || (reading.Sensor is not null && reading.Sensor != sensor))
            return [];

        var predicted = work.Take(length);
        propagator.Move(prior, new(step.Time, dt, []), predicted, work);
        Angle.Wrap(predicted, angles);

        var projection = work.Take(m * (1 + n));
        model.Linearize(predicted[..n], new(reading.Time, dt, []), projection[..m], projection[m..]);

        var cells = work.Take(length + Diagnosis.Cells + m);
        if (!corrector.TryCorrectPlainly(predicted, reading.Values, projection, cells[..^m], ref step, gate, safeguard))
            return [];

        Angle.Wrap(cells, angles);
        for (var i = 0; i < m; i++)
            cells[length + i] = projection[i];
        (step.Time, step.Interval, step.ResidualCount, step.Repaired) = (reading.Time, dt, m, false);
        return cells[..(length + m)];
    }
}
