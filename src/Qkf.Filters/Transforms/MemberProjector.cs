using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>Measures each member of the ensemble. Their terms stay behind the projection, for the update of the members.</summary>
internal sealed class MemberProjector(int states) : Projector
{
    public override ProjectionLayout LayoutFor(Monomials terms) => ProjectionLayout.Summed(states, terms, states, mayBeIndefinite: false);

    public override Span<double> Project(FilterState state, scoped in Measurement measurement, ProjectionLayout layout, Workspace work)
    {
        var (model, terms) = (measurement.Sensor.Model, layout.Terms);
        var ensemble = Members.SeenBy(model, state, measurement.Context, work);
        var projection = work.Take(layout.Length + ((terms.Products + model.OutputSize) * ensemble.Size));
        var measured = new MatrixSpan<double>(projection[layout.Length..], terms.Products + model.OutputSize, ensemble.Size)
            .From(terms.Products);
        model.EvaluateColumns(ensemble.View(), measurement.Context, measured);
        measured = measurement.Select(measured);
        foreach (var angle in measurement.Angles(work))
            Members.UnwrapMeasured(measured[angle], ensemble.View(), measurement, measurement.Components[angle], work);
        Members.Centre(measured, projection, work);
        measurement.Rescale(measured);

        var rows = new MatrixSpan<double>(projection[layout.Length..], terms.Count, ensemble.Size);
        var weights = Members.Weights(ensemble.Size, ensemble.Size, work);
        WeightedPoints.AddProducts(rows, terms);
        var deviations = Members.Deviations(state, work);
        WeightedPoints.Correlate(rows, weights, projection[layout.Moments], deviations, projection[layout.Cross], work);
        Dense.SetIdentity(new(projection[layout.Root], states, states));
        return projection;
    }

    public override ProjectedPoints PointsOf(FilterState state, Span<double> projection, ProjectionLayout layout, Workspace work)
    {
        var count = state.Ensemble!.Size;
        var rows = new MatrixSpan<double>(projection[layout.Length..], layout.Terms.Count, count);
        return new(Members.Weights(count, count, work), Members.Deviations(state, work), rows.From(layout.Terms.Products));
    }
}
