using Qkf.Filters.Linearization;
using Qkf.Filters.Updates;

namespace Qkf.Filters.SigmaPoints;

/// <summary>
/// Moments from a fixed set of points. Where a model is affine and the rule would be exact, the Jacobian gives the same for less.
/// </summary>
internal abstract record SigmaPointRule : Moments
{
    /// <summary>Whether the points have a Gaussian's fourth moments.</summary>
    protected abstract bool HasFourthMoments { get; }

    /// <summary>The points for a function that reads <paramref name="dimension"/> of <paramref name="states"/> states.</summary>
    public abstract PointSet Points(int dimension, int states);

    internal sealed override Propagator PropagatorFor(Dynamics dynamics) =>
        dynamics.IsAffine
            ? new JacobianPropagator(dynamics, carriesShape: false)
            : new PointPropagator(dynamics, Points(dynamics.Size, dynamics.Size));

    internal sealed override Projector ProjectorFor(Sensor sensor, Features features)
    {
        var model = sensor.Model;
        return model.Reads.IsEmpty || (model.Structure.IsAffine && (HasFourthMoments || features.Products == 0))
            ? new JacobianProjector(model, features)
            : new PointProjector(sensor, features, Points(model.Reads.Length, model.StateSize));
    }
}
