using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics.Distributions;
using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

internal enum Verdict
{
    Take,
    FallBack,
    FallBackAndWiden,
}

/// <summary>What the safeguard remembers of one sensor's residuals. It is all doubles, since it lies in the estimate's memory.</summary>
/// <param name="RecentExcess">How much larger than expected the last few NIS were.</param>
/// <param name="Cusum">The evidence that the noise lacks the skew it is said to have.</param>
/// <param name="HasClaimed">One if a quadratic update has shrunk the covariance since it was last widened.</param>
/// <param name="Widenings">How often it has been.</param>
internal readonly record struct SafeguardMemory(double RecentExcess, double Cusum, double HasClaimed, double Widenings)
{
    public const int Cells = 4;

    /// <summary>From an entry of the memory, which is empty before the first update.</summary>
    public static SafeguardMemory Read(ReadOnlySpan<double> cells) =>
        cells.Length < Cells ? default : new(cells[0], cells[1], cells[2], cells[3]);

    public void Write(Span<double> cells) => (cells[0], cells[1], cells[2], cells[3]) = (RecentExcess, Cusum, HasClaimed, Widenings);
}

/// <summary>Decides whether a polynomial update can be trusted, by two tests.</summary>
/// <remarks>
/// <para>
/// The residual must be near enough for a parabola to hold. Recent excess counts against the bound, because an error as large
/// as the noise's rare values would otherwise be taken for one of them, step after step, and never be corrected.
/// </para>
/// <para>
/// The noise must have its stated skew, by Page's cumulative sum (CUSUM) test. With the stated noise, both NIS of a
/// <see cref="Diagnosis"/> have one mean; with another, the quadratic one is far larger. Their difference, less the gain
/// that the skew promises, is roughly twice a log-likelihood ratio.
/// </para>
/// <para>
/// By the time that the CUSUM passes its limit, some steps have claimed a gain that they did not earn, and without process
/// noise the filter would stay too sure of itself for good. So the covariance is then widened.
/// </para>
/// </remarks>
internal sealed class Safeguard
{
    // A Gaussian residual passes the bound on NIS but for e⁻⁷ of the time. For two components that bound is 14.
    private const double TailExponent = 7;

    private const double ExcessKept = 0.6;

    private const double CusumLimit = 28;

    // A sum that passes the limit jumps here, so that trust returns only after a run of fitting residuals.
    private const double CusumCeiling = 68;

    // A two-valued noise promises an infinite gain.
    private const double LeastNoiseShare = 0.01;

    private const double MostWidening = 2;

    // What no sensor observes would otherwise grow without bound in a long log.
    private const int MostWidenings = 3;

    private readonly double[] nisBoundByCount;
    private readonly double gainPerComponent;

    public Safeguard(Sensor sensor)
    {
        var components = Enumerable.Range(0, sensor.Noise.Size).ToList();
        nisBoundByCount = [0, .. components.Select(i => ChiSquared.InvCDF(i + 1, 1 - Math.Exp(-TailExponent)))];
        gainPerComponent = components.Average(i => -Math.Log(NoiseShare(sensor.Noise, i)));
        Key = MemoryKey.Of("safeguard", sensor);
    }

    public string Key { get; }

    /// <summary>A symmetric noise promises nothing that could fail, and leaves nothing to remember.</summary>
    public bool HasMemory => gainPerComponent != 0;

    public SafeguardMemory Recall(FilterState state) => SafeguardMemory.Read(state.Recall(Key));

    public void Keep(FilterState state, SafeguardMemory memory)
    {
        if (HasMemory)
            memory.Write(state.Keep(Key, SafeguardMemory.Cells));
    }

    /// <summary>Whether a residual with this NIS may take the update, recent excess apart.</summary>
    public bool Admits(double nis, int components, double cusum) => nis <= nisBoundByCount[components] && cusum <= CusumLimit;

    /// <summary>Judges a residual, and remembers it.</summary>
    public Verdict Judge(FilterState state, double nis, double quadraticNis, int components)
    {
        var memory = Recall(state);
        var verdict = Judge(nis, quadraticNis, components, ref memory);
        Keep(state, memory);
        return verdict;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Verdict Judge(double nis, double quadraticNis, int components, ref SafeguardMemory memory)
    {
        var bound = nisBoundByCount[components];
        if (!HasMemory)
            return nis <= bound ? Verdict.Take : Verdict.FallBack;

        // An outlier says nothing of the noise's shape.
        var (load, cusum) = (nis + memory.RecentExcess, memory.Cusum);
        if (nis <= bound)
        {
            var sum = cusum + quadraticNis - nis - (components * gainPerComponent);
            cusum = sum > CusumLimit && (cusum <= CusumLimit || sum > CusumCeiling) ? CusumCeiling : double.MaxNative(sum, 0);
        }

        var excess = ExcessKept * double.MaxNative(double.MinNative(load, bound) - components, 0);
        if (cusum > CusumLimit && memory is { HasClaimed: 1, Widenings: < MostWidenings })
        {
            memory = new(excess, cusum, HasClaimed: 0, memory.Widenings + 1);
            return Verdict.FallBackAndWiden;
        }

        var isAdmitted = load <= bound && cusum <= CusumLimit;
        memory = new(excess, cusum, isAdmitted ? 1 : memory.HasClaimed, memory.Widenings);
        return isAdmitted ? Verdict.Take : Verdict.FallBack;
    }

    /// <summary>
    /// <see cref="Judge(double, double, int, ref SafeguardMemory)"/> for those of these <see cref="Lanes"/> that pass both tests, which it
    /// returns. The memory has a row for each cell, and that of the other lanes is left alone.
    /// </summary>
    public int AdmitLanes(Vector512<double> nis, Vector512<double> quadraticNis, int components, MatrixSpan<double> memory, int lanes)
    {
        var bound = Vector512.Create(nisBoundByCount[components]);
        if (!HasMemory)
            return lanes & Lanes.Where(Vector512.LessThanOrEqual(nis, bound));

        ref Vector512<double> excess = ref memory.Row(0), cusum = ref memory.Row(1), hasClaimed = ref memory.Row(2);
        Vector512<double> load = nis + excess, sum = cusum + quadraticNis - nis - Vector512.Create(components * gainPerComponent);
        var passes = Lanes.Mask(lanes) & Vector512.LessThanOrEqual(load, bound)
            & Vector512.LessThanOrEqual(sum, Vector512.Create(CusumLimit));
        var recent = ExcessKept * Vector512.MaxNative(load - Vector512.Create((double)components), default);
        excess = Vector512.ConditionalSelect(passes, recent, excess);
        cusum = Vector512.ConditionalSelect(passes, Vector512.MaxNative(sum, default), cusum);
        hasClaimed = Vector512.ConditionalSelect(passes, Vector512<double>.One, hasClaimed);
        return Lanes.Where(passes);
    }

    /// <summary>
    /// The linear filter's covariance lies between the quadratic one's and that over the noise's unexplained share. This goes halfway
    /// there, on a logarithmic scale, for the states that the sensor has a bearing on.
    /// </summary>
    public void Widen(FilterState state, in Measurement measurement, Workspace work)
    {
        var factor = Math.Min(Math.Exp(gainPerComponent / 2), MostWidening);
        var moments = work.Copy(state.Current);
        var linked = LinkedStates.Of(state.Current, measurement, work);
        foreach (var i in linked)
        {
            foreach (var j in linked)
                moments[state.Size + Packed.Index(i, j)] = factor * state.Covariance(i, j);
        }

        state.Replace(moments);
        state.KeepOnlyMoments();
    }

    // What is left of a component's variance once its square has explained what it can: 1 − skewness² / (kurtosis − 1).
    private static double NoiseShare(Noise noise, int i)
    {
        double variance = noise.Covariance(i, i), third = noise.ThirdMoment(i, i, i);
        var explained = third / variance * third / (noise.FourthMoment(i, i, i, i) - (variance * variance));
        return explained > 0 ? Math.Max(1 - explained, LeastNoiseShare) : 1;
    }
}
