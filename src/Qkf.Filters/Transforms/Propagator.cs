using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>Passes an estimate through the dynamics.</summary>
internal abstract class Propagator
{
    /// <summary>Writes the predicted moments as the state's candidate.</summary>
    public abstract void Propagate(FilterState state, in ModelContext context, Workspace work);

    /// <summary>The linear model that gives the same prediction, for the smoother.</summary>
    public abstract Regression Regress(FilterState state, in ModelContext context, Workspace work);
}
