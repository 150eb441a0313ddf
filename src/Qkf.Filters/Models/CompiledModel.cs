using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Models;

/// <summary>A model built from symbols. Each of its three forms is compiled when it is first needed.</summary>
internal sealed record CompiledModel : Model
{
    private readonly int inputCount;
    private readonly Derived<Tape> linearization;
    private readonly Derived<CompiledTape> value;
    private readonly Derived<CompiledTape> valueAcrossColumns;
    private readonly Derived<CompiledTape> valueAndJacobian;

    public CompiledModel(int stateSize, int inputCount, Tape value, Tape valueAndJacobian, ModelStructure structure)
        : base(stateSize, value.Outputs.Count)
    {
        this.inputCount = inputCount;
        Formula = (new(value.Instructions.ToArray()), new(value.Outputs.ToArray()));
        linearization = new(valueAndJacobian);
        this.value = new(new(value, "Model"));
        valueAcrossColumns = new(CompiledTape.AcrossColumns(value, "ModelAcrossColumns"));
        this.valueAndJacobian = new(new(valueAndJacobian, "ModelAndJacobian"));
        Structure = structure;
    }

    /// <summary>What makes two compiled models equal.</summary>
    internal (ValueArray<Instruction> Instructions, ValueArray<int> Outputs) Formula { get; }

    internal override ModelStructure Structure { get; }

    public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output) =>
        value.Value.Run(state[..StateSize], InputsOf(context), [context.Time, context.Dt], output[..OutputSize]);

    public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        ApplyChainRule(state, context, output, jacobian);
        if (!Structure.IsAffine)
            SlopeLimits.Mend(this, state, context, output, jacobian);
    }

    internal override void ApplyChainRule(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        output = output[..OutputSize];
        jacobian = jacobian[..(OutputSize * StateSize)];

        // The compiled code writes one block, and the steps lay the two spans end to end to receive it.
        if (Unsafe.AreSame(ref Unsafe.Add(ref output[0], OutputSize), ref jacobian[0]))
            valueAndJacobian.Value.Run(state[..StateSize], InputsOf(context), [context.Time, context.Dt], output);
        else
            LinearizeApart(state, context, output, jacobian);
    }

    /// <summary>The values and then the Jacobian of a model that reads no input, as part of a larger routine.</summary>
    internal Symbol[] Linearize(Symbol[] state, Symbol[] clock) => linearization.Value.Replay(state, [], clock);

    /// <summary>The values, with other symbols in the place of the states, of each input and of the clock.</summary>
    internal Symbol[] Values(Symbol[] state, Func<int, Symbol> input, Symbol[] clock) =>
        linearization.Value.Replay(state, [.. Enumerable.Range(0, inputCount).Select(input)], clock)[..OutputSize];

    /// <summary>The values and then the Jacobian, in terms of the compiled code's own arguments.</summary>
    internal Symbol[] Symbols() => linearization.Value.Replay(
        Symbol.Loads(Routines.A, 0, Pattern.Full(StateSize)),
        Symbol.Loads(Routines.B, 0, Pattern.Full(inputCount)),
        Symbol.Loads(Routines.C, 0, Pattern.Full(2)));

    internal override void EvaluateColumns(
        MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> outputs, int firstColumn = 0)
    {
        if (states.Rows != StateSize || outputs.Rows != OutputSize || states.Columns != outputs.Columns)
            throw new ArgumentOutOfRangeException(nameof(states));

        var column = valueAcrossColumns.Value.RunColumns(states, InputsOf(context), [context.Time, context.Dt], outputs, firstColumn);
        if (column < states.Columns)
            base.EvaluateColumns(states, context, outputs, column);
    }

    private void LinearizeApart(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        using var scope = Workspace.Open();
        var block = scope.Work.Take(OutputSize + jacobian.Length);
        ApplyChainRule(state, context, block[..OutputSize], block[OutputSize..]);
        block[..OutputSize].CopyTo(output);
        block[OutputSize..].CopyTo(jacobian);
    }

    private ReadOnlySpan<double> InputsOf(in ModelContext context) =>
        context.Inputs.Length >= inputCount ? context.Inputs : throw TooFewInputs(context.Inputs.Length);

    private ArgumentException TooFewInputs(int given) => Require.Refusal($"The model reads {inputCount} inputs but was given {given}.");
}
