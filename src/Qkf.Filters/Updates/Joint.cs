using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The joint moments of the state and an update's features, <c>z = [rᵢ rⱼ − Sᵢⱼ; r]</c>: a projection's moments
/// combined with the noise's. Every filter's quadratic update passes through here.
/// </summary>
internal readonly ref struct Joint<T>
    where T : struct, IScalar<T>
{
    /// <param name="layout">The layout of <paramref name="projection"/>.</param>
    /// <param name="quadratic">Whether to use the products that the layout offers.</param>
    /// <param name="covariance">The state's packed covariance.</param>
    /// <param name="projection">From a <see cref="Projector"/>.</param>
    /// <param name="noise">From <see cref="Features.Cumulants"/>.</param>
    /// <param name="work">Holds the results.</param>
    public Joint(ProjectionLayout layout, bool quadratic, ReadOnlySpan<T> covariance, ReadOnlySpan<T> projection, ReadOnlySpan<T> noise, Workspace work)
    {
        var features = layout.Features;
        int m = features.Components, n = layout.States, offered = features.Products;
        Features = features;
        Products = quadratic ? offered : 0;

        ReadOnlySpan<T> moments = [];
        if (layout.Jacobian is null)
        {
            moments = projection[layout.Moments];
            Signal = Corner(moments, features, work);
            var alongRoot = MatrixSpan<T>.Reading(projection[layout.Cross], features.Count, layout.Rank).From(offered - Products);
            Cross = Dense.Multiply(alongRoot, MatrixSpan<T>.Reading(projection[layout.Root], layout.Rank, n), work);
        }
        else
        {
            var jacobian = MatrixSpan<T>.Reading(projection[m..], m, n);
            Cross = Dense.Multiply(jacobian, Packed.Unpack(covariance, n, work), work);
            Signal = work.Zeros<T>(Packed.Length(m));
            Packed.AddProduct(Signal, Cross, jacobian);
        }

        Noise = Corner(noise, features, work);
        Residual = work.Take<T>(Signal.Length);
        for (var cell = 0; cell < Residual.Length; cell++)
            Residual[cell] = Signal[cell] + Noise[cell];
        Covariance = Products == 0 ? Residual : WithProducts(features, moments, noise, Signal, Residual, work);
    }

    public Features Features { get; }

    /// <summary>The number of products in use.</summary>
    public int Products { get; }

    /// <summary>Z, the packed covariance of the noise-free measurement.</summary>
    public Span<T> Signal { get; }

    /// <summary>R, the packed covariance of the noise.</summary>
    public Span<T> Noise { get; }

    /// <summary>S = Z + R.</summary>
    public Span<T> Residual { get; }

    /// <summary>P_zz, packed.</summary>
    public Span<T> Covariance { get; }

    /// <summary>P_zx. A linearised Gaussian has no covariance with the products, and their rows are left out.</summary>
    public MatrixSpan<T> Cross { get; }

    private static Span<T> Corner(ReadOnlySpan<T> table, Features features, Workspace work)
    {
        var corner = work.Take<T>(Packed.Length(features.Components));
        for (var i = 0; i < features.Components; i++)
            table.Slice(Packed.Index(features.Products + i, features.Products), i + 1).CopyTo(Packed.Row(corner, i));
        return corner;
    }

    // Cov(rᵢ rⱼ, rₖ rₗ) = κᵢⱼₖₗ + Sᵢₖ Sⱼₗ + Sᵢₗ Sⱼₖ and Cov(rᵢ, rⱼ rₖ) = κᵢⱼₖ, where the cumulants κ of signal and noise add.
    private static Span<T> WithProducts(
        Features features, ReadOnlySpan<T> moments, ReadOnlySpan<T> noise, ReadOnlySpan<T> signal, ReadOnlySpan<T> residual, Workspace work)
    {
        var covariance = work.Copy(noise);
        for (var cell = 0; cell < moments.Length; cell++)
            covariance[cell] += moments[cell];

        MatrixSpan<T> s = Packed.Unpack(residual, features.Components, work), z = Packed.Unpack(signal, features.Components, work);
        var pairs = features.Pairs.Span;
        for (int u = 0, cell = 0; u < pairs.Length; u++)
        {
            var (i, j) = pairs[u];
            for (var v = 0; v <= u; v++, cell++)
            {
                var (k, l) = pairs[v];
                if (!moments.IsEmpty)
                    covariance[cell] -= (z[i, j] * z[k, l]) + (z[i, k] * z[j, l]) + (z[i, l] * z[j, k]);
                covariance[cell] += (s[i, k] * s[j, l]) + (s[i, l] * s[j, k]);
            }
        }

        for (var i = 0; i < features.Components; i++)
            s[i][..(i + 1)].CopyTo(covariance[Packed.Index(pairs.Length + i, pairs.Length)..]);
        return covariance;
    }
}
