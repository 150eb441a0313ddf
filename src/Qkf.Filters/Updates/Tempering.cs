using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// Counts a measurement as a share a of an independent one, because its source repeats much of its last error. That raises its likelihood
/// to the power a. For the linear update it is the same as a noise of R / a.
/// </summary>
internal sealed class Tempering(Sensor sensor, double correlationTime)
{
    // After this many correlation times the share is one to the last digit, and the source is forgotten.
    private const double Forgotten = 40;

    /// <summary>The entry holds a pair for each source: a hash of its name, and the time of its last measurement.</summary>
    public string Key { get; } = MemoryKey.Of("sources", sensor);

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

    public double ShareOf(FilterState state, in Reading reading)
    {
        var pairs = state.Recall(Key);
        var id = Hash(reading.Source);
        for (var i = 0; i < pairs.Length; i += 2)
        {
            if (pairs[i] == id)
                return Math.Tanh(Math.Max(reading.Time - pairs[i + 1], 0) / (2 * correlationTime));
        }

        return 1;
    }

    public void Remember(FilterState state, in Reading reading)
    {
        var pairs = state.Recall(Key);
        var id = Hash(reading.Source);
        var place = pairs.Length;
        for (var i = 0; i < pairs.Length && (place == pairs.Length || pairs[place] != id); i += 2)
        {
            if (pairs[i] == id || (place == pairs.Length && reading.Time - pairs[i + 1] > Forgotten * correlationTime))
                place = i;
        }

        pairs = state.Keep(Key, Math.Max(pairs.Length, place + 2));
        (pairs[place], pairs[place + 1]) = (id, reading.Time);
    }

    // FNV-1a, cut to the 53 bits that a double holds exactly. It is saved with estimates, so it must be the same in every process.
    private static double Hash(string? source)
    {
        var hash = 0xCBF29CE484222325;
        foreach (var character in source ?? "")
            hash = (hash ^ character) * 0x100000001B3;
        return hash & ((1UL << 53) - 1);
    }
}
