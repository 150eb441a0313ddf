using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Integration;

/// <summary>One end of a step, in symbols.</summary>
internal readonly record struct StepEnd(Symbol Time, Symbol[] State, Symbol[] Rates);

/// <summary>Several <see cref="Guard"/>s of one field, and the tests of a step against them all.</summary>
internal sealed class Guards
{
    private readonly FieldFormula field;
    private readonly Guard[] guards;
    private readonly Guard[] switches;
    private readonly Tape arguments;
    private readonly Lazy<CompiledTape> verdict;
    private readonly Lazy<Guards?> smooth;
    private readonly Lazy<CompiledTape> sides;
    private readonly Lazy<CompiledTape> gradients;

    private Guards(FieldFormula field, List<Guard> guards)
    {
        this.field = field;
        this.guards = [.. guards.OrderBy(guard => !guard.IsSwitch)];
        switches = Array.FindAll(this.guards, guard => guard.IsSwitch);
        arguments = new([.. this.guards.Select(guard => guard.Argument)]);
        verdict = new(() => new(RecordVerdict(), "GuardVerdict"));
        smooth = new(() => guards.FindAll(guard => !guard.IsSwitch) is [_, ..] others ? new(field, others) : null);
        sides = new(() => new(new([.. switches.Select(guard => guard.Side(guard.Argument))]), "GuardSides"));
        gradients = new(() => new(RecordGradients(), "GuardGradients"));
    }

    /// <summary>How many of the guards are switches. They come first, and an inner one before the one that it feeds.</summary>
    public int SwitchCount => switches.Length;

    public bool HasJumps => Array.Exists(switches, guard => guard.Kind != GuardKind.Corner);

    /// <summary>The guards of these outputs: those that read the time alone, and those that read a state.</summary>
    public static (Guards? OnTime, Guards? OnState) Find(FieldFormula field, Symbol[] outputs)
    {
        var (found, feeding) = (new List<Guard>(), new HashSet<Symbol>());
        foreach (var symbol in Enumerable.Reverse(Symbol.InOrder(outputs)).Where(symbol => !symbol.Operands.IsEmpty))
        {
            var guard = Guard.Of(symbol, feeding.Contains(symbol));
            if (guard is not null)
                found.Add(guard.Value);
            if (guard is not null || feeding.Contains(symbol))
                feeding.UnionWith(symbol.Operands.ToArray());
        }

        found.Reverse();
        var order = Symbol.InOrder([.. found.Select(guard => guard.Argument)]);
        var readState = Readers(order, FieldFormula.IsState);
        var readTime = Readers(order, FieldFormula.IsTime);
        readTime.ExceptWith(readState);
        return (Among(readTime), Among(readState));

        Guards? Among(HashSet<Symbol> readers) =>
            found.FindAll(guard => readers.Contains(guard.Argument)) is [_, ..] chosen ? new(field, chosen) : null;
    }

    /// <summary>
    /// Two numbers that are zero for a sound step: one tells that a switch differs between its ends, the other that something could be
    /// hidden between them. The state follows Hermite's cubic, and each argument is bounded by the Bézier hull of four samples.
    /// </summary>
    public (Symbol Crosses, Symbol CanHide) Record(StepEnd from, StepEnd to, Symbol step, Symbol length)
    {
        Symbol[] first = Sample(from.State, from.Time), second = Inside(from, to, step), third = Inside(to, from, -step);
        var last = Sample(to.State, to.Time);
        Symbol crosses = 0, canHide = 0;
        foreach (var (i, guard) in guards.Index())
        {
            var (low, high) = Hull(first[i], second[i], third[i], last[i]);
            canHide += UnlessNaN(guard.CanHide(low, high));
            if (guard.IsSwitch)
                crosses += UnlessNaN(Symbol.Less(0, Symbol.Apply(Operation.Abs, guard.Side(first[i]) - guard.Side(last[i]))));
        }

        return (crosses, canHide);

        Symbol[] Sample(Symbol[] state, Symbol time) => field.Replay(arguments, state, time, length);

        Symbol[] Inside(StepEnd near, StepEnd far, Symbol h) => Sample(
            [.. near.State.Select((x, i) => Symbol.Dot(
                [7 / 27.0, 4 / 27.0 * h, -2 / 27.0 * h], [far.State[i] - x, near.Rates[i], far.Rates[i]], x))],
            near.Time + (1 / 3.0 * (far.Time - near.Time)));
    }

    /// <summary>Runs <see cref="Record"/>. The ends are the state and its rates at the start of the step, then those at its end.</summary>
    public (bool Crosses, bool CanHide) Judge(ReadOnlySpan<double> ends, double from, double to, double step, in Leg leg)
    {
        Span<double> flags = stackalloc double[2];
        verdict.Value.Run(ends, leg.Inputs, [from, to, step, leg.Length], flags);
        return (flags[0] > 0, flags[1] > 0);
    }

    /// <summary>Whether, the switches aside, a step could pass over something. It takes what <see cref="Judge"/> does.</summary>
    public bool CanHidePulse(ReadOnlySpan<double> ends, double from, double to, double step, in Leg leg) =>
        smooth.Value?.Judge(ends, from, to, step, leg).CanHide == true;

    /// <summary>Writes which piece each switch is on.</summary>
    public void Sides(ReadOnlySpan<double> state, double time, in Leg leg, Span<double> output) =>
        sides.Value.Run(state, leg.Inputs, [time, leg.Length], output[..SwitchCount]);

    /// <summary>Writes, for each switch, its argument's slope in each state and then in time.</summary>
    public void Gradients(ReadOnlySpan<double> state, double time, in Leg leg, Span<double> output) =>
        gradients.Value.Run(state, leg.Inputs, [time, leg.Length], output[..(SwitchCount * (field.Size + 1))]);

    /// <summary>The first switch that differs between two results of <see cref="Sides"/>, or −1.</summary>
    public int Flipped(ReadOnlySpan<double> before, ReadOnlySpan<double> after, bool countsCorners = true)
    {
        for (var i = 0; i < switches.Length; i++)
        {
            if (Math.Abs(before[i] - after[i]) > 0 && (countsCorners || switches[i].Kind != GuardKind.Corner))
                return i;
        }

        return -1;
    }

    private static HashSet<Symbol> Readers(List<Symbol> order, Predicate<Symbol> isSource)
    {
        var readers = new HashSet<Symbol>();
        foreach (var symbol in order)
        {
            if (isSource(symbol) || Array.Exists(symbol.Operands.ToArray(), readers.Contains))
                readers.Add(symbol);
        }

        return readers;
    }

    // The inner control points are padded by the third difference, for an argument that is no cubic.
    private static (Symbol Low, Symbol High) Hull(Symbol a, Symbol b, Symbol c, Symbol d)
    {
        Symbol ab = b - a, bc = c - b, cd = d - c, pad = Symbol.Apply(Operation.Abs, cd - bc - (bc - ab));
        var left = Symbol.Dot([11 / 6.0, -7 / 6.0, 2 / 6.0], [ab, bc, cd], a);
        var right = Symbol.Dot([-11 / 6.0, 7 / 6.0, -2 / 6.0], [cd, bc, ab], d);
        return (Bound(Operation.Min, -pad), Bound(Operation.Max, pad));

        Symbol Bound(Operation extreme, Symbol margin) =>
            Symbol.Apply(extreme, Symbol.Apply(extreme, a, d), Symbol.Apply(extreme, left, right) + margin);
    }

    // A guard in a branch that is not taken may be NaN, and then has nothing to say.
    private static Symbol UnlessNaN(Symbol condition) => Symbol.InvertAbove(condition, 0);

    private Tape RecordVerdict()
    {
        var (n, clock) = (field.Size, FieldFormula.Loads(Routines.C, 0, 4));
        var (crosses, canHide) = Record(End(0), End(1), clock[2], clock[3]);
        return new([crosses, canHide]);

        StepEnd End(int end) =>
            new(clock[end], FieldFormula.Loads(Routines.A, 2 * end * n, n), FieldFormula.Loads(Routines.A, ((2 * end) + 1) * n, n));
    }

    private Tape RecordGradients()
    {
        Symbol[] state = FieldFormula.Loads(Routines.A, 0, field.Size), clock = FieldFormula.Loads(Routines.C, 0, 2);
        return new(Calculus.Jacobian(field.Replay(arguments, state, clock[0], clock[1]).AsSpan(..SwitchCount), [.. state, clock[0]]));
    }
}
