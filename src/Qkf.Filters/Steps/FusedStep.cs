using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Models;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>A linearised prediction with a joint or a sequential update, on one <see cref="FusedKernel"/>.</summary>
internal sealed class FusedStep : IFusedStep
{
    private readonly Dynamics dynamics;
    private readonly Sensor sensor;
    private readonly MeasurementPredictor predictor;
    private readonly bool isModelInKernel;
    private readonly double[] bias;
    private readonly double gate;
    private readonly Safeguard? safeguard;
    private readonly SequentialCorrector? sequential;
    private readonly StepStatus status;
    private readonly FusedPlan? complete;
    private readonly Lazy<FusedPlan?>[] planByCount;
    private readonly int states;
    private readonly int length;

    // What an estimate's memory holds if only this step has made it.
    private readonly MemoryLayout usualEntries;

    private FusedStep(Dynamics dynamics, Update update, FusedKernel kernel)
    {
        (this.dynamics, sensor, predictor) = (dynamics, update.Sensor, update.Corrector.Predictor);
        (isModelInKernel, bias, gate) = (kernel.Formula is not null, [.. sensor.Bias], update.Gate ?? double.PositiveInfinity);
        UsualRecord = update.Recorder.Usual;
        sequential = update.Corrector as SequentialCorrector;
        safeguard = sequential is null ? ((LeastSquaresCorrector)update.Corrector).Safeguard : sequential.Safeguard;
        status = sequential?.Status ?? (update.IsQuadratic ? StepStatus.Quadratic : StepStatus.Linear);
        (states, length) = (dynamics.Size, dynamics.Size + Packed.Length(dynamics.Size));
        usualEntries = safeguard is { HasMemory: true }
            ? MemoryLayout.Empty.Resize([], safeguard.Key, SafeguardMemory.Cells).Layout
            : MemoryLayout.Empty;

        complete = FusedPlan.Of(kernel, predictor.Complete);
        planByCount = [.. Enumerable.Range(0, bias.Length).Select(count => new Lazy<FusedPlan?>(() => count == 0 ? null : PlanFor(count)))];

        // Which components are present changes, so the kernel is handed their residuals and slopes.
        FusedPlan? PlanFor(int count) => FusedPlan.Of(
            kernel with { Formula = null, Angles = default, Correction = predictor.PlanFor(count).Definition }, predictor.PlanFor(count));
    }

    public UpdateRecord? UsualRecord { get; }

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

        // A sensor of many components may still be small enough when most of them are missing.
        return kernel.Routine is not null || update.Sensor.Noise.Size > dynamics.Size ? new(dynamics, update, kernel) : null;
    }

    public Estimate? TryApply(Estimate estimate, in Reading reading)
    {
        var (entries, start, count) = (usualEntries, 0, usualEntries.Length);
        var isUsual = estimate.Layout.Length == 0 || ReferenceEquals(estimate.Layout, entries);
        if (!Suits(estimate, reading) || !(isUsual || TryFindMemory(entries = estimate.Layout, estimate.MemoryCells, out start, out count)))
            return null;

        var cells = new double[length + bias.Length + entries.Length];
        var memory = cells.AsSpan(length + bias.Length);
        Simd.CopyFew(estimate.MemoryCells, memory);
        using var scope = Workspace.Open();
        var angles = estimate.AngleIndices;
        return TryStep(estimate.Cells, estimate.Time, angles.Span, memory.Slice(start, count), reading, cells, out var step, scope.Work)
            ? new(states, cells, step, angles) { Layout = entries, UpdateRecord = new(UsualRecord) }
            : null;
    }

    public bool TryRun(FilterState state, in Reading reading, Workspace work)
    {
        if (!Suits(state, reading) || !TryFindMemory(state.Layout, state.Memory, out var start, out var count))
            return false;

        var cells = work.Take(length + bias.Length);
        if (!TryStep(state.Current, state.Time, state.Angles.Span, state.Memory.Slice(start, count), reading, cells, out var step, work))
            return false;
        state.Load(cells, step);
        if (state.KeepsRecord)
            state.UpdateRecord = UsualRecord;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Suits(Estimate estimate, in Reading reading) =>
        estimate.Size == states && estimate is { Ensemble: null, Shape: null, Archive: null } && IsOrdinary(estimate.Step, reading);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Suits(FilterState state, in Reading reading) =>
        state.Size == states && state is { Ensemble: null, Shape: null } && IsOrdinary(state.Step, reading);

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
        var present = 0;
        foreach (var value in reading.Values)
            present += double.IsNaN(value) ? 0 : 1;
        if ((present == bias.Length ? complete : planByCount[present].Value) is not { } plan)
            return false;

        var dt = reading.Time - time;
        var numbers = work.Take(plan.Layout.Length);
        var transition = dynamics.Linearize(moments[..states], new(time, dt, []), numbers[..states], work);
        Angle.Wrap(numbers, angles);
        var components = plan == complete ? Fill(plan.Layout, numbers, reading, dt) : FillPresent(plan, numbers, reading, dt, work);
        plan.Routine.Run(moments, transition, numbers, cells);

        var diagnosis = new Diagnosis(numbers);
        if (!diagnosis.IsAccurate || !(diagnosis.Nis <= gate))
            return false;
        var (logDensity, evidence) = (double.NaN, diagnosis.QuadraticNis);
        if (sequential is not null && !TryInTurn(plan, numbers, components, cells, out logDensity, out evidence, work))
            return false;

        step.Status = status;
        if (safeguard is not null)
        {
            var remembered = SafeguardMemory.Read(memory);
            var verdict = safeguard.Judge(diagnosis.Nis, evidence, present, ref remembered);
            if (verdict == Verdict.FallBack && plan.Fallback is { } linear)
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

        (step.Time, step.Interval, step.ResidualCount, step.Nis) = (reading.Time, dt, bias.Length, diagnosis.Nis);
        step.Likelihood = double.IsNaN(logDensity) ? diagnosis.Likelihood(present) : new(1, logDensity);
        Angle.Wrap(cells, angles);
        if (!components.IsEmpty)
            SpreadOut(cells.Slice(length, bias.Length), components);
        return true;
    }

    /// <summary>Moves the leading residuals to their components' places, with NaN between them.</summary>
    private static void SpreadOut(Span<double> residuals, ReadOnlySpan<int> components)
    {
        for (int i = residuals.Length - 1, k = components.Length - 1; i >= 0; i--)
            residuals[i] = k >= 0 && components[k] == i ? residuals[k--] : double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOrdinary(in StepRecord last, in Reading reading) =>
        reading.Time > last.Time && reading.Values.Length == bias.Length && last.Status != StepStatus.Failed
        && reading.Inputs.IsEmpty && reading.Controls.IsEmpty && last.InputCount == 0
        && (reading.Sensor is null || reading.Sensor == sensor.Name);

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
        FusedPlan plan,
        Span<double> numbers,
        ReadOnlySpan<int> components,
        Span<double> cells,
        out double logDensity,
        out double evidence,
        Workspace work)
    {
        ref readonly var layout = ref plan.Layout;
        Span<double> signal = numbers[layout.Signal..], corrections = work.Take(2 * layout.Components);
        (logDensity, evidence) = sequential!.Condition(signal, cells.Slice(length, layout.Components), components, corrections, work);

        // The kernel's verdict follows the moments, where the residual lies.
        var residual = cells[length];
        plan.Update.Sequential.Run(numbers[layout.Predicted..], signal, corrections, cells);
        var isAccurate = cells[length] >= 0;
        cells[length] = residual;
        return isAccurate;
    }

    /// <summary>Gives the kernel a complete measurement. It returns no components, which stands for all of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<int> Fill(in FusedLayout layout, scoped Span<double> numbers, scoped in Reading reading, double dt)
    {
        for (var i = 0; i < bias.Length; i++)
            numbers[layout.Measured + i] = reading.Values[i] - bias[i];
        (numbers[layout.Clock], numbers[layout.Clock + 1]) = (reading.Time, dt);
        predictor.Noise.CopyTo(numbers[layout.Noise..]);
        if (!isModelInKernel)
            Project(layout, numbers);
        return [];
    }

    private void Project(in FusedLayout layout, Span<double> numbers)
    {
        var projection = numbers[layout.Projection..layout.Predicted];
        var context = new ModelContext(numbers[layout.Clock], numbers[layout.Clock + 1], []);
        sensor.Model.Linearize(numbers[..states], context, projection[..layout.Components], projection[layout.Components..]);
    }

    /// <summary>Gives the kernel the residuals of the components present, as a measurement that is predicted to be zero.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private ReadOnlySpan<int> FillPresent(FusedPlan plan, Span<double> numbers, scoped in Reading reading, double dt, Workspace work)
    {
        ref readonly var layout = ref plan.Layout;
        var measurement = Measurement.Of(sensor, reading.Values, new(reading.Time, dt, []), numbers[..states], work);
        var projection = JacobianProjector.Linearize(numbers[..states], measurement, work)[..(layout.Predicted - layout.Projection)];
        measurement.ToResidual(projection, work);
        projection[..layout.Components].CopyTo(numbers[layout.Measured..]);
        projection[..layout.Components].Clear();
        projection.CopyTo(numbers[layout.Projection..]);
        predictor.NoiseOf(measurement, plan.Update, work).CopyTo(numbers[layout.Noise..]);
        return measurement.Components;
    }
}
