using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>The usual step of a <see cref="ShadowFilter"/>, in which both filters take a <see cref="FusedStep"/>.</summary>
internal sealed class FusedShadowStep(Update update, FusedStep main, FusedStep linear) : IFusedStep
{
    private readonly int size = update.Sensor.Model.StateSize;
    private readonly int length = update.Sensor.Model.StateSize + Packed.Length(update.Sensor.Model.StateSize);
    private readonly int components = update.Sensor.Model.OutputSize;

    public static FusedShadowStep? Of(ReadOnlySpan<FilterStep> steps) =>
        steps is [Predict predict, Update { Shadow: true, Method.HasDensity: true } update]
        && FusedStep.Of([predict, update with { Shadow = false }]) is { } main
        && FusedStep.Of([predict, update.LinearTwin.Value.Value with { Gate = update.Gate }]) is { } linear
            ? new(update, main, linear)
            : null;

    public Estimate? TryApply(Estimate estimate, in Reading reading)
    {
        if (!main.Suits(estimate, reading) || !HoldsOnlyPair(estimate.Layout, estimate.MemoryCells))
            return null;

        var cells = new double[length + components + estimate.Layout.Length];
        estimate.MemoryCells.CopyTo(cells.AsSpan(length + components));
        using var scope = Workspace.Open();
        return TryStep(estimate.Time, estimate.AngleIndices.Span, reading, cells, out var step, scope.Work)
            ? new(size, cells, step, estimate.AngleIndices) { Layout = estimate.Layout, UpdateRecord = new(main.UsualRecord) }
            : null;
    }

    public bool TryRun(FilterState state, in Reading reading, Workspace work)
    {
        if (!main.Suits(state, reading) || !HoldsOnlyPair(state.Layout, state.Memory))
            return false;

        var cells = work.Take(length + components + state.Layout.Length);
        state.Memory.CopyTo(cells[(length + components)..]);
        if (!TryStep(state.Time, state.Angles.Span, reading, cells, out var step, work))
            return false;
        state.Load(cells, step);
        if (state.KeepsRecord)
            state.UpdateRecord = main.UsualRecord;
        cells[(length + components)..].CopyTo(state.Memory);
        return true;
    }

    private bool HoldsOnlyPair(MemoryLayout layout, ReadOnlySpan<double> memory) =>
        layout.HasShadow && memory.Length == ShadowPair.Length(size) && memory[0] != 0;

    /// <summary>The cells are those of the new estimate. They end with a copy of the pair, which is advanced in place.</summary>
    private bool TryStep(double time, ReadOnlySpan<int> angles, in Reading reading, Span<double> cells, out StepRecord step, Workspace work)
    {
        step = default;
        var pair = new ShadowPair(cells[(length + components)..], size);
        var shadow = work.Take(length + components);
        if (!linear.TryStep(pair.Linear, time, angles, [], reading, shadow, out var shadowStep, work)
            || !main.TryStep(pair.Main, time, angles, [], reading, cells, out step, work))
        {
            return false;
        }

        shadow[..length].CopyTo(pair.Linear);
        cells[..length].CopyTo(pair.Main);
        var linked = LinkedStates.AllOrNone(shadow, size, work);
        if (linked.IsEmpty)
            linked = LinkedToSensor(shadow, reading, step.Interval, work);
        if (pair.Weigh(step.Likelihood, shadowStep.Likelihood, share: 1, linked) is var (leads, _, likelihood))
        {
            step.Likelihood = likelihood;
            if (leads)
            {
                (step.Status, step.Nis) = (update.ShadowStatus, shadowStep.Nis);
                shadow[length..].CopyTo(cells[length..]);
            }
        }

        pair.Blend(cells, angles, work);
        Angle.Wrap(cells, angles);
        return true;
    }

    private Span<int> LinkedToSensor(scoped ReadOnlySpan<double> moments, scoped in Reading reading, double dt, Workspace work) =>
        LinkedStates.Of(moments, Measurement.Of(update.Sensor, reading.Values, new(reading.Time, dt, []), moments[..size], work), work);
}
