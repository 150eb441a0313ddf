using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Models;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Steps;

/// <summary>
/// A linearised prediction and update in one go. It does the arithmetic of the two steps with none of their bookkeeping
/// between, and so gives the same bits sooner. Anything out of the ordinary it declines, having changed nothing, and the
/// steps run as usual.
/// </summary>
internal sealed class FusedStep
{
    private readonly Dynamics dynamics;
    private readonly Model? uncompiled;
    private readonly string? sensor;
    private readonly double[] bias;
    private readonly double[] noise;
    private readonly double gate;
    private readonly Safeguard? safeguard;
    private readonly StepStatus status;
    private readonly CompiledTape routine;
    private readonly Lazy<CompiledTape?> fallback;
    private readonly FusedLayout layout;
    private readonly int length;

    private FusedStep(Dynamics dynamics, Update update, FusedKernel kernel, CompiledTape routine)
    {
        (this.dynamics, this.routine, layout) = (dynamics, routine, kernel.Layout);
        (sensor, uncompiled) = (update.Sensor.Name, kernel.Formula is null ? update.Sensor.Model : null);
        (bias, noise, gate) = ([.. update.Sensor.Bias], update.Corrector.Predictor.Noise, update.Gate ?? double.PositiveInfinity);
        safeguard = ((LeastSquaresCorrector)update.Corrector).Safeguard;
        status = update.IsQuadratic ? StepStatus.Quadratic : StepStatus.Linear;
        fallback = new(() => (kernel with { Correction = kernel.Correction with { Quadratic = false } }).Routine);
        length = layout.States + Packed.Length(layout.States);
    }

    public static FusedStep? Of(ReadOnlySpan<FilterStep> steps)
    {
        if (steps is not [Predict { Propagator: JacobianPropagator, Dynamics: var dynamics }, Update update]
            || update is not { Corrector: LeastSquaresCorrector { Predictor.IsLinearized: true }, Shadow: false }
            || update.Sensor is not { NoiseScale: null, CorrelationTime: null }
            || dynamics.Size != update.Sensor.Model.StateSize)
        {
            return null;
        }

        var formula = update.Sensor.Model is CompiledModel { Structure.Inputs.Length: 0 } compiled ? compiled : null;
        var kernel = new FusedKernel(
            new(dynamics.Size, dynamics.TransitionPattern), formula, new(update.Sensor.Angles), update.Corrector.Predictor.Complete.Definition);
        return kernel.Routine is { } routine ? new(dynamics, update, kernel, routine) : null;
    }

    public Estimate? TryApply(Estimate estimate, in Reading reading)
    {
        if (estimate.Size != layout.States || estimate.Ensemble is not null || estimate.Shape is not null || !IsOrdinary(estimate.Step, reading))
            return null;

        var cells = new double[length + layout.Components + estimate.Layout.Length];
        var memory = cells.AsSpan(length + layout.Components);
        if (!memory.IsEmpty)
            estimate.MemoryCells.CopyTo(memory);
        using var scope = Workspace.Open();
        var prior = new Prior(estimate.Cells, in estimate.Step, estimate.AngleIndices.Span, estimate.Layout, memory);
        return TryStep(prior, reading, cells, out var step, scope.Work)
            ? new(layout.States, cells, step, estimate.AngleIndices) { Layout = estimate.Layout }
            : null;
    }

    public bool TryRun(FilterState state, in Reading reading, Workspace work)
    {
        if (state.Size != layout.States || state.Ensemble is not null || state.Shape is not null || !IsOrdinary(state.Step, reading))
            return false;

        var cells = work.Take(length + layout.Components);
        if (!TryStep(new(state.Current, in state.Step, state.Angles.Span, state.Layout, state.Memory), reading, cells, out var step, work))
            return false;
        state.Load(cells, step);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOrdinary(in StepRecord last, in Reading reading) =>
        reading.Time > last.Time && reading.Values.Length == layout.Components && last.Status != StepStatus.Failed
        && reading.Inputs.IsEmpty && reading.Controls.IsEmpty && last.InputCount == 0 && (reading.Sensor is null || reading.Sensor == sensor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryStep(in Prior prior, in Reading reading, Span<double> cells, out StepRecord step, Workspace work)
    {
        step = default;
        var (start, remembered) = safeguard is { HasMemory: true } ? prior.Layout.Find(safeguard.Key) : default;
        if (prior.Layout.HasPreciseCovariance || prior.Layout.HoldsShadow(prior.Memory) || (remembered == 0 && safeguard is { HasMemory: true }))
            return false;

        var dt = reading.Time - prior.Step.Time;
        var numbers = work.Take(layout.Length);
        var transition = dynamics.Linearize(prior.Moments[..layout.States], new(prior.Step.Time, dt, []), numbers[..layout.States], work);
        Angle.Wrap(numbers, prior.Angles);
        Fill(numbers, reading, dt);
        routine.Run(prior.Moments, transition, numbers, cells);

        var diagnosis = new Diagnosis(numbers);
        if (!diagnosis.IsAccurate || !(diagnosis.Nis <= gate))
            return false;
        step.Status = status;
        if (safeguard is not null)
        {
            var memory = SafeguardMemory.Read(prior.Memory.Slice(start, remembered));
            var verdict = safeguard.Judge(diagnosis.Nis, diagnosis.QuadraticNis, layout.Components, ref memory);
            if (verdict == Verdict.FallBack)
            {
                fallback.Value!.Run(prior.Moments, transition, numbers, cells);
                step.Status = StepStatus.FellBack;
            }

            if (verdict == Verdict.FallBackAndWiden || !diagnosis.IsAccurate)
                return false;
            if (remembered > 0)
                memory.Write(prior.Memory[start..]);
        }

        (step.Time, step.Interval, step.ResidualCount) = (reading.Time, dt, layout.Components);
        (step.Nis, step.Likelihood) = (diagnosis.Nis, diagnosis.Likelihood(layout.Components));
        Angle.Wrap(cells, prior.Angles);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Fill(Span<double> numbers, in Reading reading, double dt)
    {
        for (var i = 0; i < bias.Length; i++)
            numbers[layout.Measured + i] = reading.Values[i] - bias[i];
        (numbers[layout.Clock], numbers[layout.Clock + 1]) = (reading.Time, dt);
        noise.CopyTo(numbers[layout.Noise..]);
        if (uncompiled is not null)
            Project(uncompiled, numbers);
    }

    private void Project(Model model, Span<double> numbers)
    {
        var projection = numbers[layout.Projection..layout.Diagnosis];
        var context = new ModelContext(numbers[layout.Clock], numbers[layout.Clock + 1], []);
        model.Linearize(numbers[..layout.States], context, projection[..layout.Components], projection[layout.Components..]);
    }

    /// <summary>What a step reads of an estimate. The memory is written in place, once the step is sure to be taken.</summary>
    private readonly ref struct Prior(
        ReadOnlySpan<double> moments, ref readonly StepRecord step, ReadOnlySpan<int> angles, MemoryLayout layout, Span<double> memory)
    {
        public readonly ReadOnlySpan<double> Moments = moments;
        public readonly ref readonly StepRecord Step = ref step;
        public readonly ReadOnlySpan<int> Angles = angles;
        public readonly MemoryLayout Layout = layout;
        public readonly Span<double> Memory = memory;
    }
}
