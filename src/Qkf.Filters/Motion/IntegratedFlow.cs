using Qkf.Numerics.Algebra;
using Qkf.Numerics.Integration;

namespace Qkf.Filters.Motion;

/// <summary>A flow that is nonlinear or reads the time. Taylor steps are tried first, and then the general integrator.</summary>
internal sealed record IntegratedFlow : Flow
{
    private readonly Derived<Lazy<Solvers>> solvers;
    private readonly int inputCount;

    public IntegratedFlow(Model derivative, ProcessNoiseModel density)
        : base(derivative, density)
    {
        inputCount = InputCount;
        solvers = new(new(() => new(new ModelField(derivative, density, TransitionPattern, inputCount))));
    }

    private Solvers Solver => solvers.Value.Value;

    private int ValueCount => Size + TransitionPattern.Length;

    internal override TaylorIntegrator? Taylor(bool isLinearized) =>
        !isLinearized ? Solver.Moving.Value : HasVaryingNoise ? null : Solver.Linearizing.Value;

    internal override ReadOnlySpan<double> Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work)
    {
        var leg = LegOf(context);
        var values = work.Take(ValueCount + TaylorIntegrator.SpareRows);
        CheckNoise(state, leg.Start + leg.Resolution, context, work);
        if (Solver.Linearizing.Value?.TryAdvance(state, leg, values, work) != true)
            Integrate(state, leg, values[..ValueCount], work);
        CheckNoise(values[..Size], leg.Start + leg.Length - leg.Resolution, context, work);
        values[..Size].CopyTo(next);
        return values[Size..ValueCount];
    }

    internal override void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work)
    {
        var leg = LegOf(context);
        if (Solver.Moving.Value?.TryAdvanceColumns(states, leg, next, work) != true)
            Integrator.Move(Solver.Field, leg, states, next, work);
    }

    internal override string? ExplainFailure(ReadOnlySpan<double> state, in ModelContext context, bool isLinearized)
    {
        using var scope = Workspace.Open();
        var work = scope.Work;
        var leg = LegOf(context);
        var outcome = OutcomeFrom(state, leg, work);
        if (outcome.Ending != Ending.Arrived)
            return FailureAdvice.For(outcome);
        if (!isLinearized)
            return null;

        outcome = Integrate(state, leg, work.Take(ValueCount), work);
        return outcome.Ending switch
        {
            Ending.Arrived => null,
            Ending.NotFinite or Ending.Singular => FailureAdvice.NoSlope,
            _ => FailureAdvice.For(outcome),
        };
    }

    /// <summary>Whether the step from this state meets a switch that flips back and forth without end.</summary>
    internal bool Chatters(ReadOnlySpan<double> state, in ModelContext context, Workspace work) =>
        OutcomeFrom(state, LegOf(context), work).Ending == Ending.Chatters;

    /// <summary>Writes the state, F and Q by the general integrator.</summary>
    internal Outcome Integrate(ReadOnlySpan<double> state, in Leg leg, Span<double> values, Workspace work)
    {
        values.Clear();
        state[..Size].CopyTo(values);
        Dense.SetIdentity(new(values[Size..], Size, Size));
        return Integrator.Linearize(Solver.Field, leg, values, work);
    }

    private Outcome OutcomeFrom(ReadOnlySpan<double> state, in Leg leg, Workspace work) =>
        Integrator.Move(Solver.Field, leg, new(work.Copy(state), Size, 1), work.Matrix(Size, 1), work);

    private Leg LegOf(in ModelContext context) =>
        context.Inputs.Length >= inputCount
            ? new(context.Time, context.Dt, context.Inputs)
            : throw Require.Refusal($"The model reads {inputCount} inputs but was given {context.Inputs.Length}.");

    private void CheckNoise(ReadOnlySpan<double> state, double time, in ModelContext context, Workspace work)
    {
        if (HasVaryingNoise)
            Noise.At(state, new(time, context.Dt, context.Inputs), work);
    }

    /// <summary>Each is recorded when it is first needed.</summary>
    private sealed class Solvers(ModelField field)
    {
        public ModelField Field { get; } = field;

        public Lazy<TaylorIntegrator?> Moving { get; } = new(() => For(field, isLinearized: false));

        public Lazy<TaylorIntegrator?> Linearizing { get; } = new(() => For(field, isLinearized: true));

        private static TaylorIntegrator? For(ModelField field, bool isLinearized) =>
            field is { Formula: { } formula, SwitchingTimes.Length: 0, LargestStep: double.PositiveInfinity }
            && !(isLinearized && field.HasCode)
                ? TaylorIntegrator.For(formula, isLinearized)
                : null;
    }
}
