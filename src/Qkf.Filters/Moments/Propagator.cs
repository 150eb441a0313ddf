using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>Passes an estimate through the dynamics.</summary>
internal abstract class Propagator
{
    /// <summary>
    /// Writes the predicted moments as the state's candidate. Unless <paramref name="cross"/> is empty, it receives the
    /// covariance of the predicted state (rows) with the present one (columns), for the smoother.
    /// </summary>
    public abstract void Propagate(FilterState state, in ModelContext context, Span<double> cross, Workspace work);
}
