using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

internal sealed class JacobianProjector(Model model) : Projector
{
    /// <summary>The predicted measurement and then its scaled Jacobian, of the components present.</summary>
    public static Span<double> Linearize(scoped ReadOnlySpan<double> mean, scoped in Measurement measurement, Workspace work)
    {
        int n = mean.Length, m = measurement.Values.Length, present = measurement.Count;
        var projection = work.Take(m * (1 + n));
        measurement.Sensor.Model.Linearize(mean, measurement.Context, projection[..m], projection[m..]);
        if (!measurement.IsComplete)
        {
            measurement.Select(new(projection, m, 1));
            measurement.Select(new(projection[m..], m, n)).Cells.CopyTo(projection[present..]);
        }

        measurement.Rescale(new(projection[present..], present, n));
        return projection;
    }

    public override ProjectionLayout LayoutFor(Monomials terms)
    {
        var (n, slopes) = (model.StateSize, model.Structure.Jacobian);

        // One kernel serves any components of the same number, so a state counts wherever some component reads it.
        return ProjectionLayout.Linearized(n, terms, terms.Components == model.OutputSize ? slopes : Pattern.Where(
            terms.Components * n, cell => Enumerable.Range(0, model.OutputSize).Any(row => slopes[(row * n) + (cell % n)])));
    }

    public override Span<double> Project(FilterState state, scoped in Measurement measurement, ProjectionLayout layout, Workspace work) =>
        Linearize(state.Mean, measurement, work);
}
