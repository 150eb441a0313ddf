using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// Counts a measurement as a share a of an independent one, because its source repeats much of its last error. That raises its likelihood
/// to the power a. For the linear update it is the same as a noise of R / a.
/// </summary>
internal static class Tempering
{
    /// <summary>
    /// Turns a full correction into its share. With <c>M = a P + (1 − a) P⁺</c>, the mean moves by <c>a P M⁻¹ (x⁺ − x)</c>, and the
    /// covariance is <c>P M⁻¹ P⁺</c>. Nothing is subtracted, so a diffuse prior costs no digits.
    /// </summary>
    public static void Temper(FilterState state, ReadOnlySpan<double> prior, double share, Workspace work)
    {
        var n = state.Size;
        var blend = work.Take(Packed.Length(n));
        for (var cell = 0; cell < blend.Length; cell++)
            blend[cell] = double.Lerp(state.PackedCovariance[cell], prior[n + cell], share);

        var solved = Packed.Unpack(prior[n..].AsReals(), n, work);
        new Ldl<Real>(blend.AsReals(), n, work).Solve(solved);
        var map = Dense.Transpose(solved, work);
        var shift = work.Take(n);
        for (var i = 0; i < n; i++)
            shift[i] = state.Mean[i] - prior[i];
        Angle.Wrap(shift, state.Angles.Span);

        var tempered = state.Candidate;
        tempered.Clear();
        for (var i = 0; i < n; i++)
            tempered[i] = prior[i] + (share * Simd.Dot(map[i].AsDoubles(), shift));
        Packed.AddProduct(tempered[n..].AsReals(), map, Packed.Unpack(state.PackedCovariance.AsReals(), n, work));
        if (share == 0)
            prior.CopyTo(tempered);
        state.KeepOnlyMoments();
        state.Accept();
    }
}
