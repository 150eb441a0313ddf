using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Linearises a sensor about an estimate with a <see cref="PriorShape"/>. These are the terms in S_xxx and K_xxxx of the paper's equations
/// (39), (43) and (44). They pass through the Jacobian as cumulants, to which Gaussian process noise adds nothing.
/// </summary>
internal sealed class ShapedProjector(int states) : Projector
{
    public override ProjectionLayout LayoutFor(Monomials terms) => ProjectionLayout.Summed(states, terms, states, mayBeIndefinite: true);

    public override Span<double> Project(FilterState state, scoped in Measurement measurement, ProjectionLayout layout, Workspace work)
    {
        var (shape, terms, m) = (state.Shape!, layout.Terms, measurement.Count);
        var line = JacobianProjector.Linearize(state.Mean, measurement, work);
        var jacobian = line.Slice(m, m * states);

        var source = Monomials.Quadratic(states);
        var prior = new Symmetric<Real>(shape.Moments.AsReals(), source.Count, work);
        var table = shape.Moments.ToArray();
        Simd.Accumulate(table.AsSpan(0, Packed.Length(source.Products)), [-1], Row(source.Isserlis(prior.BottomRight(states))));
        var lift = Lift(shape.After(jacobian), source, terms);
        var mixed = lift * Matrix<double>.Build.Dense(source.Count, source.Count, (i, j) => table[Packed.Index(i, j)]);
        var moments = mixed * lift.Transpose();
        var cross = mixed.SubMatrix(0, terms.Count, source.Products, states) * shape.ToMatrix(shape.Map.Span).Transpose();

        // Second moments come from the whole covariance, process noise included.
        var h = shape.ToMatrix(jacobian);
        var hp = h * Matrix<double>.Build.Dense(states, states, state.Covariance);
        cross.SetSubMatrix(terms.Products, 0, hp);
        moments.SetSubMatrix(terms.Products, terms.Products, hp * h.Transpose());

        var projection = work.Take(layout.Length);
        line[..m].CopyTo(projection);
        var packed = projection[layout.Moments];
        moments.EnumerateRows().SelectMany((row, i) => row.Take(i + 1)).ToArray().CopyTo(packed);
        var signal = new Symmetric<Real>(packed.AsReals(), terms.Count, work).BottomRight(m);
        Simd.Accumulate(packed[..Packed.Length(terms.Products)], [1], Row(terms.Isserlis(signal)));
        cross.ToRowMajorArray().CopyTo(projection[layout.Cross]);
        Dense.SetIdentity(new(projection[layout.Root], states, states));
        return projection;
    }

    private static MatrixSpan<double> Row(Symmetric<Real> matrix) =>
        MatrixSpan<double>.Reading(matrix.Cells.AsDoubles(), 1, matrix.Cells.Length);

    /// <summary>How the terms of <c>map · v</c> follow from those of v.</summary>
    private static Matrix<double> Lift(Matrix<double> map, Monomials source, Monomials terms)
    {
        var lift = Matrix<double>.Build.Dense(terms.Count, source.Count);
        lift.SetSubMatrix(terms.Products, source.Products, map);
        foreach (var (u, (a, b)) in terms.Pairs.Items.Index())
        {
            foreach (var (v, (i, j)) in source.Pairs.Items.Index())
                lift[u, v] = (map[a, i] * map[b, j]) + (i == j ? 0 : map[a, j] * map[b, i]);
        }

        return lift;
    }
}
