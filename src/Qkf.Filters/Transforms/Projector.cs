using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>Passes an estimate through a sensor's model: the part of an update in which the filters differ.</summary>
internal abstract class Projector
{
    /// <summary>How the result is laid out for a measurement with these terms.</summary>
    public abstract ProjectionLayout LayoutFor(Monomials terms);

    /// <summary>The moments of the noise-free measurement. All but its mean are scaled.</summary>
    public abstract Span<double> Project(FilterState state, scoped in Measurement measurement, ProjectionLayout layout, Workspace work);

    /// <summary>The points behind a projection that has just been made. None where it is a Gaussian's.</summary>
    public virtual ProjectedPoints PointsOf(FilterState state, Span<double> projection, ProjectionLayout layout, Workspace work) => default;
}

/// <summary>Weighted points, a column each, as deviations from their mean.</summary>
internal readonly ref struct ProjectedPoints(ReadOnlySpan<double> weights, MatrixSpan<double> states, MatrixSpan<double> signal)
{
    public ReadOnlySpan<double> Weights { get; } = weights;

    public MatrixSpan<double> States { get; } = states;

    /// <summary>The scaled, noise-free measurement.</summary>
    public MatrixSpan<double> Signal { get; } = signal;
}
