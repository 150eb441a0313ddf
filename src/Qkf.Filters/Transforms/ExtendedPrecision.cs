using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Covariances in about 32 digits. After a diffuse prior meets a sharp sensor, a covariance holds what is known as a tiny difference
/// between huge entries, which doubles round away.
/// </summary>
internal static class ExtendedPrecision
{
    /// <summary>A variance that is less than this share of what it was computed from has lost half its digits.</summary>
    public const double CancellationShare = 1e-8;

    /// <summary>The state's packed covariance, with all the digits that it has.</summary>
    public static Span<DoubleDouble> Covariance(FilterState state, Workspace work) =>
        state.Ensemble is { Members.Length: > 0 } ensemble
            ? SampleCovariance(ensemble.View(), work)
            : work.Convert<DoubleDouble>(state.PackedCovariance);

    /// <summary>A square root of <see cref="Covariance"/>. Its entries span half as many orders of magnitude, so doubles hold it.</summary>
    public static MatrixSpan<double> Root(FilterState state, SquareRoot definition, Workspace work)
    {
        var precise = work.Take<DoubleDouble>(definition.OutputLength);
        definition.Compute<DoubleDouble>(Covariance(state, work), [], [], precise, work);
        var root = work.Matrix(definition.States.Length, state.Size);
        DoubleDouble.Round(precise, root.Cells);
        return root;
    }

    /// <summary>Whether the other variables explain all of some variable's variance but for less than this share.</summary>
    public static bool IsIllConditioned(ReadOnlySpan<double> covariance, int size, double share, Workspace work)
    {
        var inverses = new Ldl<Real>(covariance.AsReals(), size, work).InversePivots.AsDoubles();
        for (var i = 0; i < size; i++)
        {
            var variance = covariance[Packed.Index(i, i)];
            if (variance > 0 && (inverses[i] == 0 || share * variance * inverses[i] > 1))
                return true;
        }

        return false;
    }

    /// <summary>Whether some variance of <paramref name="small"/> is lost beside the same one of <paramref name="large"/>.</summary>
    public static bool IsDwarfed(ReadOnlySpan<double> small, ReadOnlySpan<double> large, int size)
    {
        for (int i = 0, diagonal = 0; i < size; i++, diagonal += i + 1)
        {
            if (small[diagonal] > 0 && small[diagonal] < CancellationShare * large[diagonal])
                return true;
        }

        return false;
    }

    private static Span<DoubleDouble> SampleCovariance(MatrixSpan<double> members, Workspace work)
    {
        var deviations = work.Convert<DoubleDouble>(members);
        var scale = 1 / Math.Sqrt(members.Columns - 1);
        for (var i = 0; i < members.Rows; i++)
        {
            DoubleDouble sum = 0;
            foreach (var member in deviations[i])
                sum += member;
            var mean = sum * DoubleDouble.InvertAbove(members.Columns, 0);
            foreach (ref var member in deviations[i])
                member = (member - mean) * scale;
        }

        var covariance = work.Zeros<DoubleDouble>(Packed.Length(members.Rows));
        Packed.AddProduct(covariance, deviations, deviations);
        return covariance;
    }
}
