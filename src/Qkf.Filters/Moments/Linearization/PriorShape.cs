using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Linearization;

/// <summary>
/// The part of an estimate's error that is not Gaussian: <paramref name="Map"/> times a draw from <paramref name="Source"/>.
/// It lives only until the first update, so it favours clarity over speed.
/// </summary>
internal sealed record PriorShape(Noise Source, ValueArray<double> Map)
{
    public static PriorShape Of(Noise source) => new(source, new(Matrix<double>.Build.DenseIdentity(source.Size).ToRowMajorArray()));

    /// <summary>The shape after a linear step. Gaussian process noise adds nothing to higher cumulants.</summary>
    public PriorShape Through(ReadOnlySpan<double> jacobian) => this with { Map = new(After(jacobian).ToRowMajorArray()) };

    /// <summary>A linear map, given row by row, applied after this shape's own.</summary>
    public Matrix<double> After(ReadOnlySpan<double> map) => ToMatrix(map) * ToMatrix(Map.Span);

    public Matrix<double> ToMatrix(ReadOnlySpan<double> rows) =>
        Matrix<double>.Build.DenseOfRowMajor(rows.Length / Source.Size, Source.Size, rows.ToArray());
}

/// <summary>Linearises a sensor about an estimate with a <see cref="PriorShape"/>, whose cumulants pass through the Jacobian.</summary>
internal sealed class ShapedProjector(Model model, Features features)
    : Projector(ProjectionLayout.Summed(model.StateSize, features, model.StateSize, mayBeIndefinite: true))
{
    public override Span<double> Project(FilterState state, in ModelContext context, Workspace work)
    {
        var (shape, n, m) = (state.Shape!, model.StateSize, model.OutputSize);
        var projection = work.Take(Layout.Length);
        var jacobian = work.Take(m * n);
        model.Linearize(state.Mean, context, projection[..m], jacobian);

        var source = Features.Quadratic(n);
        var table = source.Cumulants(shape.Source);
        var lift = Lift(shape.After(jacobian), source);
        var mixed = lift * Matrix<double>.Build.Dense(source.Count, source.Count, (i, j) => table[Packed.Index(i, j)]);
        var moments = mixed * lift.Transpose();
        var cross = mixed.SubMatrix(0, features.Count, source.Products, n) * shape.ToMatrix(shape.Map.Span).Transpose();

        // Second moments come from the whole covariance, process noise included.
        var h = shape.ToMatrix(jacobian);
        var hp = h * Matrix<double>.Build.Dense(n, n, state.Covariance);
        var z = hp * h.Transpose();
        cross.SetSubMatrix(features.Products, 0, hp);
        moments.SetSubMatrix(features.Products, features.Products, z);
        foreach (var (u, (i, j)) in features.Pairs.Items.Index())
        {
            foreach (var (v, (k, l)) in features.Pairs.Items.Index())
                moments[u, v] += (z[i, j] * z[k, l]) + (z[i, k] * z[j, l]) + (z[i, l] * z[j, k]);
        }

        moments.EnumerateRows().SelectMany((row, i) => row.Take(i + 1)).ToArray().CopyTo(projection[Layout.Moments]);
        cross.ToRowMajorArray().CopyTo(projection[Layout.Cross]);
        Dense.SetIdentity(new(projection[Layout.Root], n, n));
        return projection;
    }

    /// <summary>How the features of <c>map · v</c> follow from those of v.</summary>
    private Matrix<double> Lift(Matrix<double> map, Features source)
    {
        var lift = Matrix<double>.Build.Dense(features.Count, source.Count);
        lift.SetSubMatrix(features.Products, source.Products, map);
        foreach (var (u, (a, b)) in features.Pairs.Items.Index())
        {
            foreach (var (v, (i, j)) in source.Pairs.Items.Index())
                lift[u, v] = (map[a, i] * map[b, j]) + (i == j ? 0 : map[a, j] * map[b, i]);
        }

        return lift;
    }
}
