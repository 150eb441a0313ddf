using System.Runtime.InteropServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Smoothing;

/// <summary>
/// The filter's estimates as the smoother needs them. Their moments will do, but for two cases, in which the rows are taken again from
/// their <see cref="UpdateRecord"/>, in 32 digits.
/// </summary>
/// <remarks>
/// <para>
/// Where the covariances are near singular, rounding hides what a row taught about the narrowest mode. A Kalman filter on the recorded
/// measurements has those digits, and is used if it agrees with the filter at every row of the stretch.
/// </para>
/// <para>
/// An ensemble's sampling error looks like news of every mode, seen or not. So a Gaussian follows the ensemble along what its sensors
/// read, and the other states follow by their exact covariances.
/// </para>
/// </remarks>
internal sealed class ForwardPass
{
    // A filter that is further than this many deviations from the Kalman filter is another filter.
    private const double Agreement = 1e-6;
    private const double MeanRounding = 1e-13;
    private const double NearSingular = 1e-6;

    // A variance that shrinks to this share is rounding error, as after an exact measurement.
    private const double ExactShare = 1e-30;

    private readonly Propagator propagator;
    private readonly bool isAffine;
    private readonly int size;
    private readonly FilterState earlier = new();
    private readonly FilterState later = new();

    // For each row that was taken again: the mean, then in 32 digits what its updates added to that, and the packed covariance.
    private readonly double[]?[] rows;

    // Whether the ensemble has met a diffuse prior and is still near singular. Only then are its members' extra digits news.
    private bool hasExtraDigits = true;

    public ForwardPass(Propagator propagator, Dynamics dynamics, ReadOnlySpan<Estimate> estimates, Action? working)
    {
        (this.propagator, isAffine, size, rows) = (propagator, dynamics.IsAffine, dynamics.Size, new double[]?[estimates.Length]);
        var (first, agrees, isNearSingular) = (1, true, IsNearSingular(estimates[0]));
        for (var k = 1; k < estimates.Length; k++)
        {
            working?.Invoke();
            (var wasNearSingular, isNearSingular) = (isNearSingular, IsNearSingular(estimates[k]));
            if (propagator is MemberPropagator)
                TryRetake(estimates, k);
            else if (!wasNearSingular && !isNearSingular)
                (first, agrees) = (k + 1, true);
            else if (agrees && !(agrees = TryRetake(estimates, k)))
                Array.Clear(rows, first, k - first);
        }
    }

    /// <summary>The step from one estimate to the next, with the time and the inputs that the filter used.</summary>
    public static ModelContext StepBetween(FilterState from, FilterState to) =>
        new(from.Time, to.Time - from.Time, from.Inputs.IsEmpty ? to.Inputs : from.Inputs);

    /// <summary>Loads the filtered estimate of row k, with the moments that this pass found for it, if any.</summary>
    public void Load(FilterState state, Estimate filtered, int k)
    {
        state.Load(filtered);
        if (rows[k] is not { } row)
            return;
        row.AsSpan(0, size).CopyTo(state.Candidate);
        DoubleDouble.Round(Precise(row)[size..], state.Candidate[size..]);
        state.KeepOnlyMoments();
        state.Accept();
        ExtendedPrecision.Hold(state, Precise(row)[size..]);
    }

    /// <summary>What the updates of row k added to its predicted mean. Empty unless the row was taken again.</summary>
    public ReadOnlySpan<DoubleDouble> Correction(int k) => rows[k] is { } row ? Precise(row)[..size] : [];

    /// <summary>Null unless the later estimate's record has all of them, which it cannot if a time between the two was left out.</summary>
    private static UpdateRecord[]? UpdatesBetween(Estimate from, Estimate to)
    {
        var (before, after) = (from.UpdateRecord.Value, to.UpdateRecord.Value);
        if (!UpdateRecord.IsKnown(after))
            return null;
        if (to.Time > from.Time)
            return to.Step.Interval == to.Time - from.Time ? after.InOrder() : null;
        return UpdateRecord.IsKnown(before) && before.Updates <= after.Updates ? after.InOrder()[before.Updates..] : null;
    }

    private Span<DoubleDouble> Precise(double[] row) => MemoryMarshal.Cast<double, DoubleDouble>(row.AsSpan(size));

    private bool IsNearSingular(Estimate estimate)
    {
        using var scope = Workspace.Open();
        return ExtendedPrecision.IsIllConditioned(estimate.PackedCovariance, size, NearSingular, scope.Work);
    }

    private bool TryRetake(ReadOnlySpan<Estimate> estimates, int k)
    {
        var (isEnsemble, updates) = (propagator is MemberPropagator, UpdatesBetween(estimates[k - 1], estimates[k]));
        var hasFailed = estimates[k - 1].Status == StepStatus.Failed || estimates[k].Status == StepStatus.Failed;
        if (hasFailed || (updates is null && !isEnsemble))
            return false;

        using var scope = Workspace.Open();
        var work = scope.Work;
        Load(earlier, estimates[k - 1], k - 1);
        later.Load(estimates[k]);
        var context = StepBetween(earlier, later);
        scoped var predicted = earlier.Mean;
        var moments = work.Zeros<DoubleDouble>(size + Packed.Length(size));
        Span<DoubleDouble> correction = moments[..size], covariance = moments[size..];
        ExtendedPrecision.Covariance(earlier, work).CopyTo(covariance);
        if (context.Dt > 0)
        {
            var step = propagator.Regress(earlier, context, work);
            step.Covariance<DoubleDouble>(covariance, work).CopyTo(covariance);
            predicted = step.Mean;
        }

        var rounded = work.Take(covariance.Length);
        DoubleDouble.Round(covariance, rounded);
        var moved = WholeTurns.Between(predicted, later.Mean, rounded, later.Angles.Span, work);
        if (isEnsemble)
            FollowEnsemble(updates, moved, rounded, moments, work);
        else if (!TryUpdate(updates!, moments, work) || !Agrees(moved, moments, Agreement, Agreement))
            return false;

        var row = new double[size + (2 * moments.Length)];
        for (var i = 0; i < size; i++)
            row[i] = isEnsemble ? predicted[i] + correction[i].High : later.Mean[i];
        moments.CopyTo(Precise(row));
        rows[k] = double.IsFinite(Simd.Sum(row)) ? row : null;
        return rows[k] is not null;
    }

    /// <summary>The Kalman update of each recorded measurement. False if one of them came from a sensor that is not linear.</summary>
    private bool TryUpdate(UpdateRecord[] updates, Span<DoubleDouble> moments, Workspace work)
    {
        foreach (var update in updates)
        {
            var residuals = update.Residual.Length > 0 ? update.Residual.Span : later.Residual;
            if (update.Noise.Length == 0 || residuals.Length * size != update.Slopes.Length)
                return false;

            // A missing component is one with no slope and no variance, which the factorisation drops.
            var slopes = work.Convert<DoubleDouble>(MatrixSpan<double>.Reading(update.Slopes.Span, residuals.Length, size));
            Span<DoubleDouble> residual = work.Convert<DoubleDouble>(residuals), noise = work.Convert<DoubleDouble>(update.Noise.Span);
            for (var i = 0; i < residuals.Length; i++)
            {
                for (var j = 0; j < residuals.Length && double.IsNaN(residuals[i]); j++)
                {
                    slopes[i].Clear();
                    (residual[i], noise[Packed.Index(i, j)]) = (0, 0);
                }
            }

            Packed.AddSandwich(noise, slopes, moments[size..], work);
            Condition(moments, slopes, noise, residual, work.Zeros<DoubleDouble>(noise.Length), work);
        }

        return true;
    }

    private void FollowEnsemble(
        UpdateRecord[]? updates, ReadOnlySpan<double> moved, ReadOnlySpan<double> predicted, Span<DoubleDouble> moments, Workspace work)
    {
        hasExtraDigits |= ExtendedPrecision.IsDwarfed(earlier.PackedCovariance, predicted, size);
        if (updates is not null)
        {
            double[] slopes = [.. updates.SelectMany(update => update.Slopes.Items)];
            Follow(new(slopes, slopes.Length / size, size), moved, predicted, moments, work);
        }

        // On curved dynamics the members may know better than any Gaussian, which must then not stray from them.
        if (updates is null || !(isAffine || Agrees(moved, moments, deviations: 1, variances: 0.5)))
        {
            var all = work.Matrix(size, size);
            Dense.SetIdentity(all);
            Follow(all, moved, predicted, moments, work);
        }

        var rounded = work.Take(predicted.Length);
        DoubleDouble.Round(moments[size..], rounded);
        hasExtraDigits &= ExtendedPrecision.IsIllConditioned(rounded, size, ExtendedPrecision.CancellationShare, work);
    }

    /// <summary>Takes the ensemble's mean and covariance of these combinations of the states.</summary>
    private void Follow(
        MatrixSpan<double> seen, ReadOnlySpan<double> moved, ReadOnlySpan<double> predicted, Span<DoubleDouble> moments, Workspace work)
    {
        // A component that is missing may have no slope.
        foreach (ref var slope in seen.Cells)
            slope = double.IsFinite(slope) ? slope : 0;
        var slopes = work.Convert<DoubleDouble>(seen);
        var reported = later.HasShadow ? work.Convert<DoubleDouble>(later.PackedCovariance) : ExtendedPrecision.Covariance(later, work);
        Span<DoubleDouble> own = work.Zeros<DoubleDouble>(Packed.Length(slopes.Rows)), ensemble = work.Zeros<DoubleDouble>(own.Length);
        Packed.AddSandwich(own, slopes, moments[size..], work);
        Packed.AddSandwich(ensemble, slopes, reported, work);
        Span<DoubleDouble> left = work.Convert<DoubleDouble>(moved), shift = work.Take<DoubleDouble>(slopes.Rows);
        for (var i = 0; i < size; i++)
            left[i] -= moments[i];
        for (var i = 0; i < shift.Length; i++)
        {
            shift[i] = DoubleDouble.Dot(slopes[i], left, 0);
            hasExtraDigits |= ensemble[Packed.Index(i, i)].High < ExtendedPrecision.CancellationShare * own[Packed.Index(i, i)].High;
        }

        var axes = new Axes(own, Rounding.OfMembers(seen, later, predicted, hasExtraDigits && !later.HasShadow, work), work);
        var alongAxes = Dense.Multiply(axes.Map, slopes, work);
        Condition(moments, alongAxes, axes.Variances, axes.Shift(shift, work), axes.Covariance(ensemble, work), work);
    }

    /// <summary>
    /// Moves a variable whose covariance is S, and whose covariance with the state is <c>P H'</c>, by r and to the covariance S⁺. With
    /// <c>K = P H' S⁻¹</c>, that adds <c>K r</c> to the correction and <c>K (S⁺ − S) K'</c> to P. Joseph's form would round P by K squared.
    /// </summary>
    private void Condition(
        Span<DoubleDouble> moments,
        MatrixSpan<DoubleDouble> h,
        ReadOnlySpan<DoubleDouble> s,
        ReadOnlySpan<DoubleDouble> r,
        Span<DoubleDouble> sAfter,
        Workspace work)
    {
        var prior = work.Copy<DoubleDouble>(moments[size..]);
        var solved = Dense.Multiply(h, Packed.Unpack<DoubleDouble>(prior, size, work), work);
        new Ldl<DoubleDouble>(s, h.Rows, work).Solve(solved);
        DoubleDouble.Accumulate(moments[..size], r, solved);
        for (var cell = 0; cell < s.Length; cell++)
            sAfter[cell] -= s[cell];
        Packed.AddSandwich(moments[size..], Dense.Transpose(solved, work), sAfter, work);
        Packed.ClearNegligible<DoubleDouble>(moments[size..], prior, size, ExactShare);
    }

    /// <summary>Whether the filter's estimate lies within these shares of its own deviations and variances.</summary>
    private bool Agrees(ReadOnlySpan<double> moved, ReadOnlySpan<DoubleDouble> moments, double deviations, double variances)
    {
        for (int i = 0, cell = size; i < size; i++)
        {
            if (!(Math.Abs(moments[i].High - moved[i]) <= Tolerance(i, deviations) + (MeanRounding * Math.Abs(moved[i]))))
                return false;
            for (var j = 0; j <= i; j++, cell++)
            {
                var tolerance = Math.Max(Tolerance(i, variances) * Tolerance(j, 1), Tolerance(i, 1) * Tolerance(j, variances));
                if (!(Math.Abs(moments[cell].High - later.Current[cell]) <= tolerance))
                    return false;
            }
        }

        return true;
    }

    private double Tolerance(int i, double share) =>
        (share * Math.Sqrt(Math.Abs(later.Variance(i)))) + (MeanRounding * Math.Abs(later.Mean[i])) + Rounding.LeastDeviation;
}
