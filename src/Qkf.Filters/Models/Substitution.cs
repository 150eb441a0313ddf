using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Models;

/// <summary>Models that read their arguments in another way. One that was built from symbols stays compiled.</summary>
internal static class Substitution
{
    /// <summary>The model with its <c>dt</c> taken from the first input, and its own inputs after that.</summary>
    public static Model StepAsFirstInput(Model model)
    {
        var builder = new ModelBuilder(model.StateSize);
        return FormulasOf(model, builder, StatesOf(builder, model), firstInput: 1, builder.Input(0)) is { } formulas
            ? Like(model, builder.Build(formulas))
            : Like(model, Model.FromFunction(model.StateSize, model.OutputSize, Shifted) with { Reads = model.Reads });

        void Shifted(ReadOnlySpan<double> state, ModelContext context, Span<double> output) =>
            model.Evaluate(state, new(context.Time, context.Inputs[0], context.Inputs[1..]), output);
    }

    /// <summary>The model with these states read between −π and π. One that is known to be periodic in them stays as it is.</summary>
    public static Model WrappingAngles(Model model, IEnumerable<int> angles)
    {
        int[] read = [.. angles.Intersect(model.Reads)];
        if (read.Length == 0)
            return model;

        var builder = new ModelBuilder(model.StateSize);
        var states = StatesOf(builder, model);
        if (FormulasOf(model, builder, states, firstInput: 0, builder.Dt) is not { } formulas)
            return Like(model, new WrappedModel(model, new(read)) { Reads = model.Reads });

        int[] counted = [.. read.Where(i => !Periodicity.HoldsOf(formulas, states[i]))];
        foreach (var i in counted)
            states[i] -= Math.Tau * Symbol.Apply(Operation.Floor, (states[i] + Math.PI) / Math.Tau);
        return counted.Length == 0 ? model : Like(model, builder.Build(FormulasOf(model, builder, states, firstInput: 0, builder.Dt)));
    }

    private static Symbol[] StatesOf(ModelBuilder builder, Model model) => [.. Enumerable.Range(0, model.StateSize).Select(builder.State)];

    /// <summary>Null for a model that is given as code.</summary>
    private static Symbol[]? FormulasOf(Model model, ModelBuilder builder, Symbol[] states, int firstInput, Symbol dt) => model switch
    {
        CompiledModel compiled => compiled.Values(states, input => builder.Input(firstInput + input), [builder.Time, dt]),
        LinearModel linear => linear.Values(states),
        _ => null,
    };

    private static Model Like(Model original, Model model) =>
        model with { SwitchingTimes = original.SwitchingTimes, LargestStep = original.LargestStep };

    private sealed record WrappedModel(Model Inner, ValueArray<int> Angles) : Model(Inner.StateSize, Inner.OutputSize)
    {
        public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output)
        {
            using var scope = Workspace.Open();
            Inner.Evaluate(Wrapped(state, scope.Work), context, output);
        }

        public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
        {
            using var scope = Workspace.Open();
            Inner.Linearize(Wrapped(state, scope.Work), context, output, jacobian);
        }

        private Span<double> Wrapped(ReadOnlySpan<double> state, Workspace work)
        {
            var wrapped = work.Copy(state);
            Angle.Wrap(wrapped, Angles.Span);
            return wrapped;
        }
    }
}
