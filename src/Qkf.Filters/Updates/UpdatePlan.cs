using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Updates;

/// <summary>The kernels for measurements with one number of components. Each is looked up when it is first needed.</summary>
internal sealed class UpdatePlan(ProjectionLayout layout, Pattern noise)
{
    public ProjectionLayout Layout => layout;

    /// <summary>The update of the highest degree that the layout offers.</summary>
    public UpdateKernel Definition { get; } = new(layout, noise, Quadratic: layout.Terms.Products > 0);

    public UpdateKernel LinearDefinition => field ??= Definition with { Quadratic = false };

    public Kernel Quadratic => field ??= Kernel.For(Definition);

    public Kernel Linear => field ??= Kernel.For(LinearDefinition);

    public SignalKernel SignalDefinition => field ??= new(LinearDefinition);

    public Kernel Signal => field ??= Kernel.For(SignalDefinition);

    /// <summary>For the same components, linearised with any slope and any noise.</summary>
    public UpdatePlan Straightened => field ??= new(
        ProjectionLayout.Linearized(layout.States, Monomials.Linear(Components), Pattern.Full(Components * layout.States)),
        Pattern.Full(Packed.Length(Components)));

    public Kernel Sequential => field ??= Kernel.For(new SequentialKernel(layout.States, Components));

    private int Components => layout.Terms.Components;
}
