using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>Passes an estimate through a sensor's model: the part of an update in which the filters differ.</summary>
internal abstract class Projector(ProjectionLayout layout)
{
    public ProjectionLayout Layout { get; } = layout;

    /// <summary>The moments of the noise-free measurement, as the <see cref="Layout"/> describes them.</summary>
    public abstract Span<double> Project(FilterState state, in ModelContext context, Workspace work);

    /// <summary>Brings whatever the state carries beyond two moments into line with its corrected candidate.</summary>
    public virtual void Finish(FilterState state, in Correction correction, Workspace work) => state.KeepOnlyMoments();
}
