using Qkf.Filters.Estimates;
using Qkf.Filters.SigmaPoints;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Draws fresh points from the predicted estimate, along the states that the sensor reads, and measures them. These are the paper's
/// equations (56) to (65).
/// </summary>
internal sealed class PointProjector(Model model, PointSet set) : Projector
{
    /// <summary>Below this variance of an angle, no rule puts a point half a turn from the centre.</summary>
    public const double WideVariance = 0.1;

    private readonly SquareRoot root = new(model.StateSize, new(model.Reads));

    public PointSet Set => set;

    public Kernel Points { get; } = Scatter.Of(new(model.StateSize, new(model.Reads)), set);

    public override ProjectionLayout LayoutFor(Monomials terms) =>
        ProjectionLayout.Summed(model.StateSize, terms, set.Dimension, mayBeIndefinite: !set.IsDistribution) with { IsWhitened = true };

    public override Span<double> Project(FilterState state, scoped in Measurement measurement, ProjectionLayout layout, Workspace work)
    {
        // The root ends the projection. The points follow it, and then their terms.
        var (n, terms) = (state.Size, layout.Terms);
        var projection = work.Take(layout.Length + ((n + terms.Products + model.OutputSize) * set.Count));
        if (ExtendedPrecision.IsHeld(state))
            Scatter.RunPrecisely(state, root, set, projection[layout.Root.Start..], work);
        else
            Points.Run(state.Current, set.Offsets.Cells, [], projection[layout.Root.Start..]);

        var rows = TermsOf(projection, layout);
        var measured = new MatrixSpan<double>(projection[^(model.OutputSize * set.Count)..], model.OutputSize, set.Count);
        var points = new MatrixSpan<double>(projection[layout.Length..], n, set.Count);
        model.EvaluateColumns(points, measurement.Context, measured); // (56)
        var angles = measurement.Sensor.Angles.AsSpan();
        var isFollowed = !angles.IsEmpty && HasWideAngle(state, points);
        if (isFollowed)
            AngleUnwrapping.Follow(model, points, state.Angles.Span, measurement.Context, measured, angles, work);
        measured = measurement.Select(measured);
        WeightedPoints.Centre(measured, set.MeanWeights, isFollowed ? [] : measurement.Angles(work), projection); // (57), (59)
        measurement.Rescale(measured);
        WeightedPoints.AddProducts(rows, terms); // (60)
        WeightedPoints.Correlate(rows, set.MomentWeights, projection[layout.Moments], set.Offsets, projection[layout.Cross], work);
        return projection;
    }

    public override ProjectedPoints PointsOf(FilterState state, Span<double> projection, ProjectionLayout layout, Workspace work)
    {
        var states = work.Matrix(state.Size, set.Count);
        var directions = new MatrixSpan<double>(projection[layout.Root], set.Dimension, state.Size);
        Dense.Multiply(Dense.Transpose(directions, work), set.Offsets, states);
        return new(set.MomentWeights, states, TermsOf(projection, layout).From(layout.Terms.Products));
    }

    // Wrapped, the reading of a point more than half a turn out would lie on the wrong side of the centre's.
    private static bool HasWideAngle(FilterState state, MatrixSpan<double> points)
    {
        foreach (var i in state.Angles.Span)
        {
            for (var point = 1; point < points.Columns && state.Variance(i) > WideVariance; point++)
            {
                if (Math.Abs(points[i, point] - points[i, 0]) > Math.PI / 2)
                    return true;
            }
        }

        return false;
    }

    private MatrixSpan<double> TermsOf(Span<double> projection, ProjectionLayout layout) =>
        new(projection[(layout.Length + (layout.States * set.Count))..], layout.Terms.Count, set.Count);
}
