using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Models;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Steps;

/// <summary>A linearised prediction with a joint or a sequential update, on one <see cref="FusedKernel"/>.</summary>
internal sealed class FusedStep : IFusedStep
{
    private readonly Dynamics dynamics;
    private readonly Model? uncompiled;
    private readonly string? sensor;
    private readonly double[] bias;
    private readonly double[] noise;
    private readonly double gate;
    private readonly Safeguard? safeguard;
    private readonly SequentialCorrector? sequential;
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
        sequential = update.Corrector as SequentialCorrector;
        safeguard = sequential is null ? ((LeastSquaresCorrector)update.Corrector).Safeguard : sequential.Safeguard;
        status = sequential?.Status ?? (update.IsQuadratic ? StepStatus.Quadratic : StepStatus.Linear);
        fallback = new(() => (kernel with { Correction = kernel.Correction with { Quadratic = false }, StopsAtSignal = false }).Routine);
        length = layout.States + Packed.Length(layout.States);
    }

    public static FusedStep? Of(ReadOnlySpan<FilterStep> steps)
    {
        if (steps is not [Predict { Propagator: JacobianPropagator, Dynamics: var dynamics }, Update { Shadow: false } update]
            || update.Corrector is not (LeastSquaresCorrector or SequentialCorrector { HasSharedNoise: false })
            || update is not { Corrector.Predictor.IsLinearized: true, Sensor: { NoiseScale: null, CorrelationTime: null } }
            || dynamics.Size != update.Sensor.Model.StateSize)
        {
            return null;
        }

        var kernel = new FusedKernel(
            new(dynamics.Size, dynamics.TransitionPattern),
            update.Sensor.Model is CompiledModel { Structure.Inputs.Length: 0 } compiled ? compiled : null,
            new(update.Sensor.Angles),
            update.Corrector.Predictor.Complete.Definition,
            StopsAtSignal: update.Corrector is SequentialCorrector);
        return kernel.Routine is { } routine ? new(dynamics, update, kernel, routine) : null;
    }

    public Estimate? TryApply(Estimate estimate, in Reading reading)
    {
        if (!Suits(estimate, reading) || !TryFindMemory(estimate.Layout, estimate.MemoryCells, out var start, out var count))
            return null;

        var cells = new double[length + layout.Components + estimate.Layout.Length];
        var memory = cells.AsSpan(length + layout.Components);
        if (!memory.IsEmpty)
            estimate.MemoryCells.CopyTo(memory);
        using var scope = Workspace.Open();
        var angles = estimate.AngleIndices;
        return TryStep(estimate.Cells, estimate.Time, angles.Span, memory.Slice(start, count), reading, cells, out var step, scope.Work)
            ? new(layout.States, cells, step, angles) { Layout = estimate.Layout }
            : null;
    }

    public bool TryRun(FilterState state, in Reading reading, Workspace work)
    {
        if (!Suits(state, reading) || !TryFindMemory(state.Layout, state.Memory, out var start, out var count))
            return false;

        var cells = work.Take(length + layout.Components);
        if (!TryStep(state.Current, state.Time, state.Angles.Span, state.Memory.Slice(start, count), reading, cells, out var step, work))
            return false;
        state.Load(cells, step);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Suits(Estimate estimate, in Reading reading) =>
        estimate.Size == layout.States && estimate is { Ensemble: null, Shape: null } && IsOrdinary(estimate.Step, reading);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Suits(FilterState state, in Reading reading) =>
        state.Size == layout.States && state is { Ensemble: null, Shape: null } && IsOrdinary(state.Step, reading);

    /// <summary>
    /// From the moments at a time to the corrected ones and the residual, in <paramref name="cells"/>. The safeguard's
    /// <paramref name="memory"/> is written in place, once the step is sure to be taken.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryStep(
        ReadOnlySpan<double> moments,
        double time,
        ReadOnlySpan<int> angles,
        Span<double> memory,
        in Reading reading,
        Span<double> cells,
        out StepRecord step,
        Workspace work)
    {
        step = default;
        var dt = reading.Time - time;
        var numbers = work.Take(layout.Length);
        var transition = dynamics.Linearize(moments[..layout.States], new(time, dt, []), numbers[..layout.States], work);
        Angle.Wrap(numbers, angles);
        Fill(numbers, reading, dt);
        routine.Run(moments, transition, numbers, cells);

        var diagnosis = new Diagnosis(numbers);
        if (!diagnosis.IsAccurate || !(diagnosis.Nis <= gate))
            return false;
        var (logDensity, evidence) = (double.NaN, diagnosis.QuadraticNis);
        if (sequential is not null && !TryInTurn(sequential, numbers, cells, out logDensity, out evidence, work))
            return false;

        step.Status = status;
        if (safeguard is not null)
        {
            var remembered = SafeguardMemory.Read(memory);
            var verdict = safeguard.Judge(diagnosis.Nis, evidence, layout.Components, ref remembered);
            if (verdict == Verdict.FallBack && fallback.Value is { } linear)
            {
                linear.Run(moments, transition, numbers, cells);
                (step.Status, logDensity) = (StepStatus.FellBack, double.NaN);
            }
            else if (verdict != Verdict.Take)
            {
                return false;
            }

            if (!diagnosis.IsAccurate)
                return false;
            if (!memory.IsEmpty)
                remembered.Write(memory);
        }

        (step.Time, step.Interval, step.ResidualCount, step.Nis) = (reading.Time, dt, layout.Components, diagnosis.Nis);
        step.Likelihood = double.IsNaN(logDensity) ? diagnosis.Likelihood(layout.Components) : new(1, logDensity);
        Angle.Wrap(cells, angles);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOrdinary(in StepRecord last, in Reading reading) =>
        reading.Time > last.Time && reading.Values.Length == layout.Components && last.Status != StepStatus.Failed
        && reading.Inputs.IsEmpty && reading.Controls.IsEmpty && last.InputCount == 0
        && (reading.Sensor is null || reading.Sensor == sensor);

    /// <summary>Finds the safeguard's entry. False if it has yet to be made, or if the moments are not all that there is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryFindMemory(MemoryLayout entries, ReadOnlySpan<double> memory, out int start, out int count)
    {
        var needsEntry = safeguard is { HasMemory: true };
        (start, count) = needsEntry ? entries.Find(safeguard!.Key) : default;
        return !entries.HasPreciseCovariance && !entries.HoldsShadow(memory) && (count > 0 || !needsEntry);
    }

    /// <summary>Takes the components one at a time, from what the kernel has left: the predicted moments and the signal.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryInTurn(
        SequentialCorrector corrector, Span<double> numbers, Span<double> cells, out double logDensity, out double evidence, Workspace work)
    {
        Span<double> signal = numbers[layout.Signal..], corrections = work.Take(2 * layout.Components);
        (logDensity, evidence) = corrector.Condition(signal, cells.Slice(length, layout.Components), [], corrections, work);

        // The kernel's verdict follows the moments, where the residual lies.
        var residual = cells[length];
        corrector.Predictor.Complete.Sequential.Run(numbers[layout.Predicted..], signal, corrections, cells);
        var isAccurate = cells[length] >= 0;
        cells[length] = residual;
        return isAccurate;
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
        var projection = numbers[layout.Projection..layout.Predicted];
        var context = new ModelContext(numbers[layout.Clock], numbers[layout.Clock + 1], []);
        model.Linearize(numbers[..layout.States], context, projection[..layout.Components], projection[layout.Components..]);
    }
}
