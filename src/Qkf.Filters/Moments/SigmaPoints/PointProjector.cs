using Qkf.Filters.Algebra;
using Qkf.Filters.Updates;

namespace Qkf.Filters.SigmaPoints;

/// <summary>Draws fresh points from the predicted estimate, along the states that the sensor reads, and measures them.</summary>
internal sealed class PointProjector(Sensor sensor, Features features, PointSet set)
    : Projector(ProjectionLayout.Summed(sensor.Model.StateSize, features, set.Dimension, mayBeIndefinite: !set.IsDistribution))
{
    private readonly Kernel squareRoot = Kernel.For(new SquareRoot(sensor.Model.StateSize, new(sensor.Model.Reads)));

    public override Span<double> Project(FilterState state, in ModelContext context, Workspace work)
    {
        var projection = work.Take(Layout.Length);
        var root = new Grid<double>(projection[Layout.Root], set.Dimension, state.Size);
        squareRoot.Run(state.PackedCovariance, [], [], root.Cells, work);
        var points = work.Grid(state.Size, set.Count);
        Cloud.Spread(state.Mean, root, set.Offsets, sensor.Model.Reads.AsSpan(), points, work);

        var rows = work.Grid(features.Count, set.Count);
        var measured = rows.From(features.Products);
        sensor.Model.EvaluateColumns(points, context, measured);
        Cloud.Centre(measured, set.MeanWeights, sensor.Angles.AsSpan(), projection);
        Cloud.AddProducts(rows, features);
        Cloud.Correlate(rows, set.MomentWeights, projection[Layout.Moments], set.Offsets, projection[Layout.Cross], work);
        return projection;
    }
}
