using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Numerics.Integration;

/// <summary>The right-hand side of <c>x' = f(x, t) + w</c>, with all that is known of where it is not smooth.</summary>
internal abstract class VectorField(VariationalRates variational)
{
    public int Size => variational.Size;

    public bool HasNoise { get; } = variational.Density.Cells.Span.Contains(true);

    public Kernel Variational { get; } = Kernel.For(variational);

    /// <summary>Null for a field that is given as code.</summary>
    public FieldFormula? Formula { get; init; }

    /// <summary>Whether the field or its noise is given as code, whose switches are unknown and whose slopes may be rough.</summary>
    public bool HasCode { get; init; }

    public bool ReadsTime { get; init; } = true;

    /// <summary>Times at which it is said to switch, in order.</summary>
    public ValueArray<double> SwitchingTimes { get; init; }

    public double LargestStep { get; init; } = double.PositiveInfinity;

    /// <summary>Writes f for each column.</summary>
    public abstract void Evaluate(MatrixSpan<double> states, double time, in Leg leg, MatrixSpan<double> rates);

    /// <summary>Writes f, its Jacobian A row by row, and the packed density D of w, end to end.</summary>
    public abstract void Linearize(ReadOnlySpan<double> state, double time, in Leg leg, Span<double> line);

    /// <summary>Throws if the noise is impossible at a state that the solution has reached. Trial states are not held to that.</summary>
    public abstract void Confirm(ReadOnlySpan<double> state, double time, in Leg leg, Workspace work);
}
