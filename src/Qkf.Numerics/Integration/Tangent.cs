using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// The straight line from the present values along their rates, on which the switches that read a state are found and crossed. Stepping
/// most of the way to where it meets one, again and again, is Newton's method for the instant.
/// </summary>
internal readonly ref struct Tangent
{
    private readonly Equations equations;
    private readonly Guards guards;
    private readonly double elapsed;
    private readonly Span<double> values;
    private readonly Span<double> rates;
    private readonly Span<double> startSides;

    public Tangent(Equations equations, Guards guards, double elapsed, Span<double> values, Span<double> rates)
    {
        (this.guards, this.elapsed) = (guards, elapsed);
        this.equations = equations;
        this.values = values;
        this.rates = rates;
        startSides = equations.Work.Take(guards.SwitchCount);
        guards.Sides(values, equations.Timeline.TimeAt(elapsed), equations.Leg, startSides);
    }

    /// <summary>The least time along the line, up to <paramref name="reach"/>, at which a switch has flipped.</summary>
    public double? FindSwitch(double reach)
    {
        if (Flipped(reach) < 0)
            return null;

        // Bisecting the bits ends on neighbouring doubles however near the switch is.
        long before = 0, after = BitConverter.DoubleToInt64Bits(reach);
        while (after - before > 1)
        {
            var middle = before + ((after - before) / 2);
            (before, after) = Flipped(BitConverter.Int64BitsToDouble(middle)) < 0 ? (middle, after) : (before, middle);
        }

        return BitConverter.Int64BitsToDouble(after);
    }

    /// <summary>Whether the solution keeps to the line until just before this time.</summary>
    public bool HoldsUntil(double time, scoped in ErrorNorm norm)
    {
        using var scope = equations.Work.Nested();
        time = Math.BitDecrement(time);
        Span<double> reached = At(time, values.Length), errors = equations.Work.Zeros<double>(equations.Size);

        // The two ends alone would do for a short line, but between two switches a rate may well come back to what it was.
        foreach (var share in (ReadOnlySpan<double>)[1, 0.618034, 0.285714])
        {
            var there = RatesAt(share * time);
            for (var i = 0; i < errors.Length; i++)
                errors[i] = Math.Max(errors[i], Math.Abs(there[i] - rates[i]) * time / 2);

            // Q may be starting from nothing, and has no size to judge by yet.
            if (!(norm.Excess(errors, values[..errors.Length], reached[..errors.Length], time, isStiff: false) <= 0.01))
                return false;
        }

        return !CanHidePulse(time, reached);
    }

    /// <summary>Moves the values over the switch that is this far along, and tells whether the field jumps there.</summary>
    public bool Cross(double time)
    {
        using var scope = equations.Work.Nested();
        var jump = Flipped(time, countsCorners: false);
        var reached = At(time, values.Length);
        if (jump >= 0 && equations.IsLinearized)
            Saltate(jump, time, reached);
        reached.CopyTo(values);
        return jump >= 0;
    }

    /// <summary>
    /// A neighbouring state meets the surface g = 0 a little sooner or later, and so spends that time under the other field. The saltation
    /// matrix <c>S = I + (f⁺ − f⁻) ∇g' / ġ⁻</c> accounts for it: <c>F ← S F</c> and <c>Q ← S Q S'</c>.
    /// </summary>
    private void Saltate(int guard, double time, Span<double> reached)
    {
        var (size, work, justBefore) = (equations.Size, equations.Work, Math.BitDecrement(time));
        Span<double> before = RatesAt(justBefore), after = RatesAt(time);
        var gradients = work.Matrix(guards.SwitchCount, size + 1);
        guards.Gradients(At(justBefore, size), equations.Timeline.TimeAt(elapsed + justBefore), equations.Leg, gradients.Cells);
        var approach = Simd.Dot(before[..size], gradients[guard]) + gradients[guard, size];

        var saltation = work.Matrix(size, size);
        Dense.SetIdentity(saltation);
        for (var i = 0; i < size; i++)
            Simd.Accumulate(saltation[i], [(after[i] - before[i]) / approach], gradients.From(guard));

        // A path that only touches the surface has no such derivative.
        if (!double.IsFinite(Simd.Sum(saltation.Cells)))
            return;

        var old = work.Copy<double>(reached);
        Dense.Multiply(saltation, new(old[size..], size, size), new MatrixSpan<double>(reached[size..], size, size));
        var noise = reached[equations.NoiseStart..];
        noise.Clear();
        Packed.AddSandwich(noise.AsReals(), saltation.AsReals(), old[equations.NoiseStart..].AsReals(), work);
    }

    private bool CanHidePulse(double time, ReadOnlySpan<double> reached)
    {
        var ends = equations.Work.Matrix(4, equations.Size);
        for (var i = 0; i < equations.Size; i++)
            (ends[0, i], ends[1, i], ends[2, i], ends[3, i]) = (values[i], rates[i], reached[i], rates[i]);
        var timeline = equations.Timeline;
        return guards.CanHidePulse(ends.Cells, timeline.TimeAt(elapsed), timeline.TimeAt(elapsed + time), time, equations.Leg);
    }

    private int Flipped(double time, bool countsCorners = true)
    {
        using var scope = equations.Work.Nested();
        var sides = scope.Work.Take(guards.SwitchCount);
        guards.Sides(At(time, equations.Size), equations.Timeline.TimeAt(elapsed + time), equations.Leg, sides);
        return guards.Flipped(startSides, sides, countsCorners);
    }

    private Span<double> At(double time, int count)
    {
        var reached = equations.Work.Take(count);
        for (var i = 0; i < count; i++)
            reached[i] = values[i] + (time * rates[i]);
        return reached;
    }

    private Span<double> RatesAt(double time)
    {
        var reached = equations.Work.Take(values.Length);
        equations.Rates(elapsed + time, At(time, values.Length), reached);
        return reached;
    }
}
