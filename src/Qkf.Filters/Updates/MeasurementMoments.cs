using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>The central moments of a measurement y and of its square y2, and their covariances with the state x: (12) to (17).</summary>
internal readonly ref struct MeasurementMoments<T>
    where T : struct, IScalar<T>
{
    public Rectangular<T> Pyx { get; init; }

    public Rectangular<T> Py2x { get; init; }

    public Symmetric<T> Pyy { get; init; }

    public Rectangular<T> Pyy2 { get; init; }

    public Symmetric<T> Py2y2 { get; init; }

    /// <summary>From a packed table over the terms offered. A linear update may leave out their products.</summary>
    public static MeasurementMoments<T> FromTable(ReadOnlySpan<T> table, Monomials offered, Monomials terms, Workspace work)
    {
        var all = new Symmetric<T>(table, offered.Count, work);
        return new()
        {
            Pyy = all.BottomRight(terms.Components),
            Pyy2 = all.BottomLeft(terms.Components, terms.Products),
            Py2y2 = all.TopLeft(terms.Products),
        };
    }

    /// <summary>Those of the noise-free measurement, from what a <see cref="Projector"/> gave.</summary>
    public static MeasurementMoments<T> Of(ProjectionLayout layout, Monomials terms, ReadOnlySpan<T> projection, Symmetric<T> Pxx)
    {
        var (work, m) = (Pxx.Work, terms.Components);
        if (layout.Jacobian is not null)
            return QuadraticUpdate<T>.Linearize(terms, Pxx, Rectangular<T>.Reading(projection[m..], m, layout.States, work));

        var root = Rectangular<T>.Reading(projection[layout.Root], layout.Rank, layout.States, work);
        var alongRoot = projection[layout.Cross];
        return FromTable(projection[layout.Moments], layout.Terms, terms, work) with
        {
            Py2x = Rectangular<T>.Reading(alongRoot, terms.Products, layout.Rank, work) * root,
            Pyx = Rectangular<T>.Reading(alongRoot[^(m * layout.Rank)..], m, layout.Rank, work) * root,
        };
    }
}
