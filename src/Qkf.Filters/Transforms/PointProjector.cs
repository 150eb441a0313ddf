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
    private readonly Kernel scatter = Scatter.Of(new(model.StateSize, new(model.Reads)), set);

    public override ProjectionLayout LayoutFor(Monomials terms) =>
        ProjectionLayout.Summed(model.StateSize, terms, set.Dimension, mayBeIndefinite: !set.IsDistribution);

    public override Span<double> Project(FilterState state, scoped in Measurement measurement, ProjectionLayout layout, Workspace work)
    {
        // The root ends the projection. The points follow it, and then their terms.
        var (n, terms) = (state.Size, layout.Terms);
        var projection = work.Take(layout.Length + ((n + terms.Products + model.OutputSize) * set.Count));
        scatter.Run(state.Current, set.Offsets.Cells, [], projection[layout.Root.Start..]);

        var rows = TermsOf(projection, layout);
        var measured = new MatrixSpan<double>(projection[^(model.OutputSize * set.Count)..], model.OutputSize, set.Count);
        model.EvaluateColumns(new(projection[layout.Length..], n, set.Count), measurement.Context, measured); // (56)
        measured = measurement.Select(measured);
        WeightedPoints.Centre(measured, set.MeanWeights, measurement.Angles(work), projection); // (57), (59)
        measurement.Rescale(measured);
        WeightedPoints.AddProducts(rows, terms); // (60)
        WeightedPoints.Correlate(rows, set.MomentWeights, projection[layout.Moments], set.Offsets, projection[layout.Cross], work);
        return projection;
    }

    public override ProjectedPoints PointsOf(FilterState state, Span<double> projection, ProjectionLayout layout, Workspace work)
    {
        var states = work.Matrix(state.Size, set.Count);
        Dense.Multiply(Dense.Transpose(new MatrixSpan<double>(projection[layout.Root], set.Dimension, state.Size), work), set.Offsets, states);
        return new(set.MomentWeights, states, TermsOf(projection, layout).From(layout.Terms.Products));
    }

    private MatrixSpan<double> TermsOf(Span<double> projection, ProjectionLayout layout) =>
        new(projection[(layout.Length + (layout.States * set.Count))..], layout.Terms.Count, set.Count);
}
