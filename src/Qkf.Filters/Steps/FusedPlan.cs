using Qkf.Filters.Updates;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Steps;

/// <summary>A <see cref="FusedKernel"/>'s routines, for measurements with one number of components.</summary>
internal sealed class FusedPlan
{
    public readonly FusedLayout Layout;

    private readonly Lazy<CompiledTape?> fallback;

    private FusedPlan(FusedKernel kernel, CompiledTape routine, UpdatePlan update)
    {
        (Layout, Routine, Update) = (kernel.Layout, routine, update);
        fallback = new(() => (kernel with { Correction = kernel.Correction with { Quadratic = false }, StopsAtSignal = false }).Routine);
    }

    public CompiledTape Routine { get; }

    /// <summary>The same step with the linear update.</summary>
    public CompiledTape? Fallback => fallback.Value;

    public UpdatePlan Update { get; }

    /// <summary>Null where the step is too large to compile.</summary>
    public static FusedPlan? Of(FusedKernel kernel, UpdatePlan update) =>
        kernel.Routine is { } routine ? new(kernel, routine, update) : null;
}
