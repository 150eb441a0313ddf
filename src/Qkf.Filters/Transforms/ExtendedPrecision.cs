using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Covariances in about 32 digits. After a diffuse prior meets a sharp sensor, a covariance holds what is known as a tiny difference
/// between huge entries, which doubles round away.
/// </summary>
internal static class ExtendedPrecision
{
    /// <summary>A variance that is less than this share of what it was computed from keeps only nine digits in a double.</summary>
    public const double CancellationShare = 1e-7;

    /// <summary>Whether the state's memory holds more digits of its covariance, and not of one that has since been replaced.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsHeld(FilterState state) => state.Layout.HasPreciseCovariance && RoundsToCovariance(state);

    /// <summary>The state's packed covariance, with all the digits that it has.</summary>
    public static Span<DoubleDouble> Covariance(FilterState state, Workspace work) =>
        state.Ensemble is { Members.Length: > 0 } ensemble ? SampleCovariance(ensemble.View(), work)
        : IsHeld(state) ? work.Copy<DoubleDouble>(Held(state))
        : work.Convert<DoubleDouble>(state.PackedCovariance);

    /// <summary>Keeps a covariance in the state's memory if doubles cannot hold it, and otherwise forgets any that was kept.</summary>
    public static void Keep(FilterState state, ReadOnlySpan<DoubleDouble> covariance, Workspace work)
    {
        var inverses = new Ldl<DoubleDouble>(covariance, state.Size, work).InversePivots;
        var isNeeded = false;
        for (var i = 0; i < state.Size; i++)
            isNeeded |= CancellationShare * covariance[Packed.Index(i, i)].High * inverses[i].High > 1;
        Hold(state, isNeeded ? covariance : []);
    }

    /// <summary>Keeps a covariance in the state's memory, needed or not.</summary>
    public static void Hold(FilterState state, ReadOnlySpan<DoubleDouble> covariance) =>
        MemoryMarshal.Cast<DoubleDouble, double>(covariance).CopyTo(state.Keep(MemoryLayout.PreciseCovariance, 2 * covariance.Length));

    /// <summary>Takes the candidate's prediction again, if the covariance has extra digits or is about to lose some.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void RefinePrediction(FilterState state, Propagator propagator, in ModelContext context, Workspace work)
    {
        if (state.Layout.HasPreciseCovariance || IsDwarfed(state.PackedCovariance, state.Candidate[state.Size..], state.Size))
            PredictAgain(state, propagator, context, work);
    }

    /// <summary>Negative where <see cref="IsDwarfed"/> holds, and otherwise zero.</summary>
    public static T Dwarfing<T>(ReadOnlySpan<T> small, ReadOnlySpan<T> large, int size)
        where T : struct, IScalar<T>
    {
        T least = 0;
        for (int i = 0, diagonal = 0; i < size; i++, diagonal += i + 1)
            least = T.Min(least, small[diagonal] * (small[diagonal] - (CancellationShare * large[diagonal])));
        return least;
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

    private static Span<DoubleDouble> Held(FilterState state) =>
        MemoryMarshal.Cast<double, DoubleDouble>(state.Recall(MemoryLayout.PreciseCovariance));

    private static bool RoundsToCovariance(FilterState state)
    {
        var held = Held(state);
        var matches = held.Length == state.PackedCovariance.Length;
        for (var cell = 0; cell < held.Length && matches; cell++)
            matches = held[cell].High == state.PackedCovariance[cell];
        return matches;
    }

    private static void PredictAgain(FilterState state, Propagator propagator, in ModelContext context, Workspace work)
    {
        // An ensemble's members hold the digits themselves.
        if (state.Ensemble is { Members.Length: > 0 }
            || !(IsHeld(state) || IsDwarfed(state.PackedCovariance, state.Candidate[state.Size..], state.Size)))
        {
            state.Keep(MemoryLayout.PreciseCovariance, 0);
            return;
        }

        var step = propagator.Regress(state, context, work);
        var covariance = step.Covariance<DoubleDouble>(Covariance(state, work), work);
        step.Mean.CopyTo(state.Candidate);
        DoubleDouble.Round(covariance, state.Candidate[state.Size..]);
        Keep(state, covariance, work);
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
