using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>All that one correction starts from. Missing components are cleared from the projection and the noise.</summary>
internal readonly ref struct Correction(
    ReadOnlySpan<double> measured, ModelContext context, Span<double> projection, ReadOnlySpan<double> noise, TrustRegion? region)
{
    public ReadOnlySpan<double> Measured { get; } = measured;

    public ModelContext Context { get; } = context;

    /// <summary>It starts with the residual.</summary>
    public Span<double> Projection { get; } = projection;

    public ReadOnlySpan<double> Noise { get; } = noise;

    /// <summary>Null without the safeguard.</summary>
    public TrustRegion? Region { get; } = region;

    public Joint<Real> Joint(FilterState state, ProjectionLayout layout, bool quadratic, Workspace work) =>
        new(layout, quadratic, state.PackedCovariance.AsReals(), Projection.AsReals(), Noise.AsReals(), work);
}
