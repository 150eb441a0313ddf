using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Integration;

/// <summary>
/// A vector field in symbols. Its tape reads the state, the inputs and the clock (the time, then the leg's length), and gives the
/// derivative f, its Jacobian A row by row, and the packed noise density D.
/// </summary>
internal sealed class FieldFormula
{
    private readonly Tape tape;
    private readonly Lazy<CompiledTape> rounding;

    public FieldFormula(int size, int inputCount, Tape tape)
    {
        (Size, InputCount, this.tape) = (size, inputCount, tape);
        var (rates, slopes, density) = At(Loads(Routines.A, 0, size), Symbol.Load(Routines.C, 0), Symbol.Load(Routines.C, 1));
        ReadsTime = Symbol.InOrder([.. rates, .. density]).Exists(IsTime);
        (OnTime, OnState) = Guards.Find(this, [.. rates, .. density]);
        rounding = new(() => new(new(Calculus.RoundingBounds([.. rates, .. density], IsState)), "FieldRounding"));
        Cost = tape.Instructions.Count + (1.5 * size * slopes.Count(slope => !slope.IsZero));
    }

    public int Size { get; }

    public int InputCount { get; }

    public bool ReadsTime { get; }

    /// <summary>The guards that read the time and no state, if there are any.</summary>
    public Guards? OnTime { get; }

    /// <summary>The guards that read a state, if there are any.</summary>
    public Guards? OnState { get; }

    /// <summary>Roughly how many operations the rates of the state, the transition and the noise take.</summary>
    public double Cost { get; }

    public static bool IsTime(Symbol symbol) => symbol is { Operation: Operation.Load, Source: (Routines.C, 0) };

    public static bool IsState(Symbol symbol) => symbol is { Operation: Operation.Load, Source.Argument: Routines.A };

    public static Symbol[] Loads(int argument, int first, int count) =>
        [.. Enumerable.Range(first, count).Select(cell => Symbol.Load(argument, cell))];

    public (Symbol[] Rates, Symbol[] Slopes, Symbol[] Density) At(Symbol[] state, Symbol time, Symbol length)
    {
        var outputs = Replay(tape, state, time, length);
        return (outputs[..Size], outputs[Size..(Size + (Size * Size))], outputs[(Size + (Size * Size))..]);
    }

    /// <summary>Writes how far rounding may put f and then D out.</summary>
    public void BoundRounding(ReadOnlySpan<double> state, double time, in Leg leg, Span<double> bounds) =>
        rounding.Value.Run(state, leg.Inputs, [time, leg.Length], bounds);

    /// <summary>The outputs of a tape that reads what this field's does.</summary>
    public Symbol[] Replay(Tape other, Symbol[] state, Symbol time, Symbol length) =>
        other.Replay(state, Loads(Routines.B, 0, InputCount), [time, length]);
}
