using Qkf.Filters.SigmaPoints;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Moments from a fixed set of points. Where a model is affine and the rule would be exact, the Jacobian gives the same for less.
/// </summary>
internal sealed record SigmaPointMoments(SigmaPointRule Rule) : Moments
{
    internal override Propagator PropagatorFor(Dynamics dynamics) =>
        dynamics.IsAffine
            ? new JacobianPropagator(dynamics, carriesShape: false)
            : new PointPropagator(dynamics, Rule.Points(dynamics.Size, dynamics.Size));

    internal override Projector ProjectorFor(Model model, bool needsFourthMoments) =>
        model.Reads.IsEmpty || (model.Structure.IsAffine && (Rule.HasFourthMoments || !needsFourthMoments))
            ? new JacobianProjector(model)
            : new PointProjector(model, Rule.Points(model.Reads.Length, model.StateSize));
}
