using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.SigmaPoints;

/// <summary>Draws fresh points from the predicted estimate, along the states that the sensor reads, and measures them.</summary>
internal sealed class PointProjector(Sensor sensor, Features features, PointSet set)
    : Projector(ProjectionLayout.Summed(sensor.Model.StateSize, features, set.Dimension, mayBeIndefinite: !set.IsDistribution))
{
    private readonly Kernel scatter = Scatter.Of(new(sensor.Model.StateSize, new(sensor.Model.Reads)), set);

    public override Span<double> Project(FilterState state, in ModelContext context, Workspace work)
    {
        // The root ends the projection, and the points follow it.
        var projection = work.Take(Layout.Length + (state.Size * set.Count));
        scatter.Run(state.Current, set.Offsets.Cells, [], projection[Layout.Root.Start..]);

        var rows = work.Matrix(features.Count, set.Count);
        var measured = rows.From(features.Products);
        sensor.Model.EvaluateColumns(new(projection[Layout.Length..], state.Size, set.Count), context, measured);
        WeightedPoints.Centre(measured, set.MeanWeights, sensor.Angles.AsSpan(), projection);
        WeightedPoints.AddProducts(rows, features);
        WeightedPoints.Correlate(rows, set.MomentWeights, projection[Layout.Moments], set.Offsets, projection[Layout.Cross], work);
        return projection;
    }
}
