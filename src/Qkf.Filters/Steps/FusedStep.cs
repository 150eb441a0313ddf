using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Linearization;
using Qkf.Filters.Models;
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
    private readonly double[] cumulants;
    private readonly double gate;
    private readonly TrustRegion? region;
    private readonly StepStatus status;
    private readonly CompiledTape routine;
    private readonly Lazy<CompiledTape?> fallback;
    private readonly FusedSheet sheet;
    private readonly int length;

    private FusedStep(Dynamics dynamics, Update update, FusedRecipe recipe, CompiledTape routine)
    {
        (this.dynamics, this.routine, sheet) = (dynamics, routine, recipe.Sheet);
        (sensor, uncompiled) = (update.Sensor.Name, recipe.Formula is null ? update.Sensor.Model : null);
        (bias, cumulants, gate) = (update.Corrector.Bias, update.Corrector.Cumulants, update.Gate ?? double.PositiveInfinity);
        region = update.Safeguard ? update.Corrector.RegionFor(bias.Length) : null;
        status = update.IsQuadratic ? StepStatus.Quadratic : StepStatus.Linear;
        fallback = new(() => (recipe with { Correction = recipe.Correction with { Quadratic = false } }).Routine);
        length = sheet.States + Packed.Length(sheet.States);
    }

    public static FusedStep? Of(ReadOnlySpan<FilterStep> steps)
    {
        if (steps is not [Predict { Propagator: JacobianPropagator, Dynamics: var dynamics }, Update { Corrector.IsLinearized: true } update]
            || dynamics.Size != update.Sensor.Model.StateSize)
        {
            return null;
        }

        var formula = update.Sensor.Model is CompiledModel { Structure.Inputs.Length: 0 } compiled ? compiled : null;
        var recipe = new FusedRecipe(
            new(dynamics.Size, dynamics.TransitionPattern), formula, new(update.Sensor.Angles), update.Corrector.Recipe);
        return recipe.Routine is { } routine ? new(dynamics, update, recipe, routine) : null;
    }

    public Estimate? TryApply(Estimate estimate, in Reading reading)
    {
        if (estimate.Size != sheet.States || estimate.Ensemble is not null || estimate.Shape is not null || !IsOrdinary(estimate.Step, reading))
            return null;

        var cells = new double[length + sheet.Components];
        using var scope = Workspace.Open();
        return TryStep(estimate.Cells, estimate.Step, estimate.AngleIndices.Span, reading, cells, out var step, scope.Work)
            ? new(sheet.States, cells, step, estimate.AngleIndices)
            : null;
    }

    public bool TryRun(FilterState state, in Reading reading, Workspace work)
    {
        if (state.Size != sheet.States || state.Ensemble is not null || state.Shape is not null || !IsOrdinary(state.Step, reading))
            return false;

        var cells = work.Take(length + sheet.Components);
        if (!TryStep(state.Current, state.Step, state.Angles.Span, reading, cells, out var step, work))
            return false;
        state.Load(cells, step);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOrdinary(in StepRecord last, in Reading reading) =>
        reading.Time > last.Time && reading.Values.Length == sheet.Components && reading.Inputs.IsEmpty && last.InputCount == 0
        && last.Status != StepStatus.Failed && (reading.Sensor is null || reading.Sensor == sensor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryStep(
        ReadOnlySpan<double> prior, in StepRecord last, ReadOnlySpan<int> angles, in Reading reading, Span<double> cells, out StepRecord step, Workspace work)
    {
        var dt = reading.Time - last.Time;
        var numbers = work.Take(sheet.Length);
        var transition = dynamics.Linearize(prior[..sheet.States], new(last.Time, dt, []), numbers[..sheet.States], work);
        Angle.Wrap(numbers, angles);
        Fill(numbers, reading, dt);
        routine.Run(prior, transition, numbers, cells);

        step = new() { Time = reading.Time, Interval = dt, Wariness = last.Wariness, ResidualCount = sheet.Components, Status = status };
        var diagnosis = new Diagnosis(numbers);
        if (!diagnosis.IsAccurate || !(diagnosis.Nis <= gate))
            return false;
        if (region?.Admits(diagnosis, ref step.Wariness) == false)
        {
            if (step.Wariness.Widenings != last.Wariness.Widenings)
                return false;
            fallback.Value!.Run(prior, transition, numbers, cells);
            step.Status = StepStatus.FellBack;
        }

        step.Nis = diagnosis.Nis;
        Angle.Wrap(cells, angles);
        return diagnosis.IsAccurate;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Fill(Span<double> numbers, in Reading reading, double dt)
    {
        for (var i = 0; i < bias.Length; i++)
            numbers[sheet.Measured + i] = reading.Values[i] - bias[i];
        (numbers[sheet.Clock], numbers[sheet.Clock + 1]) = (reading.Time, dt);
        cumulants.CopyTo(numbers[sheet.Cumulants..]);
        if (uncompiled is not null)
            Project(uncompiled, numbers);
    }

    private void Project(Model model, Span<double> numbers)
    {
        var projection = numbers[sheet.Projection..sheet.Diagnosis];
        var context = new ModelContext(numbers[sheet.Clock], numbers[sheet.Clock + 1], []);
        model.Linearize(numbers[..sheet.States], context, projection[..sheet.Components], projection[sheet.Components..]);
    }
}
