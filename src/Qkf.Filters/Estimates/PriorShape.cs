using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>
/// The part of an estimate's error that is not Gaussian: <see cref="Map"/> times a draw from the prior's distribution.
/// It lives only until the first update, so it favours clarity over speed.
/// </summary>
internal sealed record PriorShape
{
    // The table grows with the fourth power of the states, and most filters never ask for it.
    private readonly Lazy<double[]> moments;

    public PriorShape(int size, Func<double[]> moments, ValueArray<double> map) => (Size, this.moments, Map) = (size, new(moments), map);

    public int Size { get; }

    /// <summary>The <see cref="MomentTable"/> of the prior's distribution.</summary>
    public ReadOnlySpan<double> Moments => moments.Value;

    /// <summary>Row by row.</summary>
    public ValueArray<double> Map { get; private init; }

    public static PriorShape Of(Noise source) => new(
        source.Size,
        () => MomentTable.Of(source, Monomials.Quadratic(source.Size)),
        new(Matrix<double>.Build.DenseIdentity(source.Size).ToRowMajorArray()));

    /// <summary>The shape after a linear step. Gaussian process noise adds nothing to higher cumulants.</summary>
    public PriorShape Through(ReadOnlySpan<double> jacobian) => this with { Map = new(After(jacobian).ToRowMajorArray()) };

    /// <summary>A linear map, given row by row, applied after this shape's own.</summary>
    public Matrix<double> After(ReadOnlySpan<double> map) => ToMatrix(map) * ToMatrix(Map.Span);

    public Matrix<double> ToMatrix(ReadOnlySpan<double> rows) =>
        Matrix<double>.Build.DenseOfRowMajor(rows.Length / Size, Size, rows.ToArray());

    public bool Equals(PriorShape? other) =>
        other is not null && Map == other.Map && (moments == other.moments || Moments.SequenceEqual(other.Moments));

    public override int GetHashCode() => Map.GetHashCode();
}
