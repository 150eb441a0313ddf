using System.Runtime.CompilerServices;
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
    private Compiled? compiled;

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

        var points = new MatrixSpan<double>(projection[layout.Length..], n, set.Count);
        var isFollowed = !measurement.Sensor.Angles.IsEmpty && HasWideAngle(state, points);
        if (!isFollowed && measurement is { IsComplete: true, Scales.IsEmpty: true } && SumsFor(layout, measurement.Sensor) is { } sums)
        {
            var measured = work.Matrix(model.OutputSize, set.Count);
            model.EvaluateColumns(points, measurement.Context, measured);
            sums.Run(measured.Cells, [], projection[^measured.Cells.Length..], projection);
        }
        else
        {
            Measure(state, measurement, isFollowed, projection, layout, work);
        }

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
    private static bool HasWideAngle(FilterState state, in MatrixSpan<double> points)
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

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Measure(
        FilterState state, in Measurement measurement, bool isFollowed, Span<double> projection, ProjectionLayout layout, Workspace work)
    {
        var rows = TermsOf(projection, layout);
        var measured = new MatrixSpan<double>(projection[^(model.OutputSize * set.Count)..], model.OutputSize, set.Count);
        var points = new MatrixSpan<double>(projection[layout.Length..], state.Size, set.Count);
        model.EvaluateColumns(points, measurement.Context, measured); // (56)
        var angles = measurement.Sensor.Angles.AsSpan();
        if (isFollowed)
            AngleUnwrapping.Follow(model, points, state.Angles.Span, measurement.Context, measured, angles, work);
        measured = measurement.Select(measured);
        WeightedPoints.Centre(measured, set.MeanWeights, isFollowed ? [] : measurement.Angles(work), projection); // (57), (59)
        measurement.Rescale(measured);
        WeightedPoints.AddProducts(rows, layout.Terms); // (60)

        // (61) to (65)
        WeightedPoints.Correlate(rows, set.MomentWeights, projection[layout.Moments], set.Offsets, projection[layout.Cross], work);
    }

    /// <summary>The sums of <see cref="Measure"/>, compiled for the layout of a complete measurement.</summary>
    private CompiledTape? SumsFor(ProjectionLayout layout, Sensor sensor)
    {
        if (compiled is not { } known || !ReferenceEquals(known.Layout, layout))
            compiled = known = new(layout, PointSums.Routine(layout.Terms, set, new(sensor.Angles)));
        return known.Sums;
    }

    private MatrixSpan<double> TermsOf(Span<double> projection, ProjectionLayout layout) =>
        new(projection[(layout.Length + (layout.States * set.Count))..], layout.Terms.Count, set.Count);

    private sealed record Compiled(ProjectionLayout Layout, CompiledTape? Sums);
}
