using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// What is integrated over a leg, as one vector of values: some points, with a row for each state, or else one state followed by its
/// transition matrix F and packed noise Q.
/// </summary>
internal ref struct Equations
{
    /// <summary>The piece of the leg that is being integrated.</summary>
    public Timeline Timeline;

    public Equations(VectorField field, Leg leg, int points, bool isLinearized, Workspace work)
    {
        (Field, Points, IsLinearized, Work) = (field, points, isLinearized, work);
        Leg = leg;
        Timeline = new(field, leg);
    }

    public VectorField Field { get; }

    public Leg Leg { get; }

    public int Points { get; }

    public bool IsLinearized { get; }

    public Workspace Work { get; }

    public readonly int Size => Field.Size;

    /// <summary>Where Q starts among the values, and D in a <see cref="Line"/>.</summary>
    public readonly int NoiseStart => Size + (Size * Size);

    public readonly void Rates(double elapsed, Span<double> values, Span<double> rates)
    {
        if (!IsLinearized)
        {
            Field.Evaluate(new(values, Size, Points), Timeline.TimeAt(elapsed), Leg, new(rates, Size, Points));
            return;
        }

        using var scope = Work.Nested();
        var line = Line(elapsed, values);
        line[..Size].CopyTo(rates);
        Field.Variational.Run(line[Size..], values[Size..], line[NoiseStart..], rates[Size..]);
    }

    /// <summary>f, A and D at the one state.</summary>
    public readonly Span<double> Line(double elapsed, scoped ReadOnlySpan<double> values)
    {
        var line = Work.Take(NoiseStart + Packed.Length(Size));
        Field.Linearize(values[..Size], Timeline.TimeAt(elapsed), Leg, line);
        return line;
    }
}
