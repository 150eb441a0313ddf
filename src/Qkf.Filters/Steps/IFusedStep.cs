using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>
/// A prediction and an update in one go. It does the arithmetic of the two steps with none of their bookkeeping between, and so gives the
/// same bits sooner. Anything out of the ordinary it declines, having changed nothing, and the steps run as usual.
/// </summary>
internal interface IFusedStep
{
    Estimate? TryApply(Estimate estimate, in Reading reading);

    bool TryRun(FilterState state, in Reading reading, Workspace work);
}
