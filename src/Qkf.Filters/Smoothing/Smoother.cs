using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Smoothing;

/// <summary>
/// The backward pass of Rauch, Tung and Striebel. With the prediction <c>x⁻</c>, <c>P⁻ = F P F' + Q</c> and the gain
/// <c>G = P F' P⁻⁻¹</c>, a step gives <c>xˢ = x + G (xˢ₊ − x⁻)</c> and <c>Pˢ = (I − G F) P (I − G F)' + G (Q + Pˢ₊) G'</c>.
/// That sum of squares equals the textbook's <c>P + G (Pˢ₊ − P⁻) G'</c>, and has no subtraction in which to lose a diffuse prior's digits.
/// </summary>
/// <remarks>
/// Along a mode that has no process noise, G is the inverse of F. If the mode decays, the backward pass therefore magnifies the filter's
/// rounding without bound. So a prediction that is near singular is taken along its <see cref="Axes"/>, which pass back no rounding, and
/// the <see cref="ForwardPass"/> makes that rounding as small as it can.
/// </remarks>
internal sealed class Smoother
{
    // The gain's rounding error is magnified by the ratio of the filtered variance to the smoothed one, so doubles are given up early.
    private const double LeastPivotShare = 1e-5;

    // In deviations. The squares lose twice as many digits as the gain has.
    private const double LargestGain = 16;

    private readonly Propagator propagator;
    private readonly ForwardPass forward;
    private readonly int size;

    // Of the later estimate: xˢ₊ − x₊, in which angles keep their whole turns, and Pˢ₊.
    private readonly DoubleDouble[] shift;
    private readonly DoubleDouble[] covariance;
    private FilterState state = new();
    private FilterState later = new();
    private bool hasLostDigits;

    private Smoother(Propagator propagator, ForwardPass forward, int size)
    {
        (this.propagator, this.forward, this.size) = (propagator, forward, size);
        (shift, covariance) = (new DoubleDouble[size], new DoubleDouble[Packed.Length(size)]);
    }

    /// <summary>Replaces filtered estimates by smoothed ones from the last backward, and now and then tells which it has reached.</summary>
    public static void SmoothInPlace(Propagator propagator, Dynamics dynamics, Span<Estimate> estimates, Action<int>? reached)
    {
        var last = estimates.Length - 1;
        if (last < 1)
            return;
        var smoother = new Smoother(propagator, new(propagator, dynamics, estimates, () => reached?.Invoke(last)), dynamics.Size);
        smoother.forward.Load(smoother.state, estimates[last], last);
        smoother.Restart();
        for (var k = last - 1; k >= 0; k--)
        {
            estimates[k] = smoother.Step(estimates[k], k);
            reached?.Invoke(k);
        }
    }

    /// <summary>G. Like F and P⁻, it is in the step's own coordinates for the earlier state, and in any for the later one.</summary>
    private static MatrixSpan<T> Gain<T>(ReadOnlySpan<T> spread, MatrixSpan<T> transition, ReadOnlySpan<T> predicted, Workspace work)
        where T : struct, IScalar<T>
    {
        var solved = Dense.Multiply(transition, Packed.Unpack(spread, transition.Rows, work), work);
        new Ldl<T>(predicted, transition.Rows, work).Solve(solved);
        return Dense.Transpose(solved, work);
    }

    /// <summary>Adds <c>(I − G F) P (I − G F)'</c> to a packed covariance of the states.</summary>
    private static void AddSquare<T>(
        Span<T> sum, in Regression step, ReadOnlySpan<T> spread, MatrixSpan<T> transition, MatrixSpan<T> gain, Workspace work)
        where T : struct, IScalar<T>
    {
        // G F − I: the sign is lost in the square.
        var keep = Dense.Multiply(gain, transition, work);
        for (var i = 0; i < keep.Rows; i++)
            keep[i, i] -= 1;
        Packed.AddSandwich(sum, step.ToStates(keep, work), spread, work);
    }

    private static void Add<T>(Span<T> sum, ReadOnlySpan<T> terms)
        where T : struct, IScalar<T>
    {
        for (var i = 0; i < sum.Length; i++)
            sum[i] += terms[i];
    }

    /// <summary><c>G v</c>, followed by <c>G M G'</c>.</summary>
    private static Span<T> PassBack<T>(MatrixSpan<T> gain, ReadOnlySpan<T> v, ReadOnlySpan<T> m, Workspace work)
        where T : struct, IScalar<T>
    {
        var result = work.Zeros<T>(v.Length + m.Length);
        T.Accumulate(result[..v.Length], v, Dense.Transpose(gain, work));
        Packed.AddSandwich(result[v.Length..], gain, m, work);
        return result;
    }

    /// <summary>
    /// Keeps each variance between zero and the filter's, and its correlations as they are. An update that widens the estimate, as a
    /// mixture's can, would otherwise widen all the earlier ones.
    /// </summary>
    private static void Limit(Span<double> smoothed, Estimate filtered)
    {
        for (var i = 0; i < filtered.Size; i++)
        {
            var variance = smoothed[Packed.Index(i, i)];
            var limited = Math.Max(Math.Min(variance, filtered.Variance(i)), 0);
            if (limited == variance)
                continue;
            for (var j = 0; j < filtered.Size; j++)
                smoothed[Packed.Index(i, j)] *= limited > 0 ? Math.Sqrt(limited / variance) : 0;
            smoothed[Packed.Index(i, i)] = limited;
        }
    }

    private Estimate Step(Estimate filtered, int k)
    {
        using var scope = Workspace.Open();
        var work = scope.Work;
        (state, later, hasLostDigits) = (later, state, Rounding.DrownsAMeasurement(filtered));
        forward.Load(state, filtered, k);
        if (state.Status == StepStatus.Failed || later.Status == StepStatus.Failed)
        {
            Restart();
            return filtered;
        }

        if (later.Time == state.Time)
            AddCorrection(forward.Correction(k + 1), state.Mean, state.PackedCovariance, work);
        else
            StepBack(propagator.Regress(state, ForwardPass.StepBetween(state, later), work), forward.Correction(k + 1), work);

        var smoothed = work.Copy(state.Current);
        for (var i = 0; i < size; i++)
            smoothed[i] += shift[i].High;
        DoubleDouble.Round(covariance, smoothed[size..]);
        if (!double.IsFinite(Simd.Sum(smoothed)))
        {
            Restart();
            return filtered.WithLostDigits();
        }

        Angle.Wrap(smoothed, state.Angles.Span);
        Limit(smoothed[size..], filtered);
        return hasLostDigits ? filtered.WithMoments(smoothed).WithLostDigits() : filtered.WithMoments(smoothed);
    }

    private void Restart()
    {
        using var scope = Workspace.Open();
        Array.Clear(shift);
        ExtendedPrecision.Covariance(state, scope.Work).CopyTo(covariance);
    }

    private void StepBack(in Regression step, ReadOnlySpan<DoubleDouble> recorded, Workspace work)
    {
        var predicted = step.Covariance(state.PackedCovariance.AsReals(), work).AsDoubles();
        AddCorrection(recorded, step.Mean, predicted, work);
        var rounding = recorded.IsEmpty
            ? Rounding.Of(state, step, predicted, later, propagator is not JacobianPropagator, work)
            : Rounding.OfPrecise(step, predicted, work);
        var smoothed = work.Take(covariance.Length);
        DoubleDouble.Round(covariance, smoothed);
        var needsDigits = ExtendedPrecision.IsHeld(state) || ExtendedPrecision.IsDwarfed(smoothed, predicted, size);
        if (needsDigits || rounding.ReachesADeviation() || ExtendedPrecision.IsIllConditioned(predicted, size, LeastPivotShare, work)
            || !TryInDoubles(step, predicted, smoothed, work))
        {
            StepBackPrecisely(step, rounding, needsDigits, isRetaken: !recorded.IsEmpty, work);
        }
    }

    private bool TryInDoubles(in Regression step, ReadOnlySpan<double> predicted, Span<double> smoothed, Workspace work)
    {
        var spread = step.Spread(state.PackedCovariance.AsReals(), work);
        var gain = Gain(spread, step.Slopes.AsReals(), predicted.AsReals(), work);
        var ofStates = step.ToStates(gain, work);
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j < size; j++)
            {
                if ((ofStates[i, j] * ofStates[i, j]).Value * predicted[Packed.Index(j, j)] > LargestGain * LargestGain * state.Variance(i))
                    return false;
            }
        }

        var correction = work.Take(size);
        DoubleDouble.Round(shift, correction);
        Add(smoothed.AsReals(), step.Noise.AsReals());
        var result = PassBack<Real>(ofStates, correction.AsReals(), smoothed.AsReals(), work);
        AddSquare(result[size..], step, spread, step.Slopes.AsReals(), gain, work);
        Keep(work.Convert<DoubleDouble>(result.AsDoubles()));
        return true;
    }

    private void StepBackPrecisely(in Regression step, Rounding rounding, bool needsDigits, bool isRetaken, Workspace work)
    {
        var filtered = ExtendedPrecision.Covariance(state, work);
        var axes = new Axes(step.Covariance<DoubleDouble>(filtered, work), rounding, work);
        var smoothed = axes.Covariance(covariance, work);
        hasLostDigits |= !isRetaken && axes.NarrowsBeyondItsDigits(smoothed);

        // G is huge along a narrow axis, where the squares would have to cancel, whereas the textbook's form passes back only what has
        // changed. But a root is rounded to doubles, so along one that form cannot take away nearly all of P.
        var takesSquares = axes.AreWide || (step.IsAlongRoot && needsDigits);
        if (takesSquares)
            Packed.AddSandwich(smoothed, axes.Map, work.Convert<DoubleDouble>(step.Noise), work);
        for (var cell = 0; cell < smoothed.Length && !takesSquares; cell++)
            smoothed[cell] -= axes.Variances[cell];

        var spread = step.Spread<DoubleDouble>(filtered, work);
        var transition = Dense.Multiply(axes.Map, work.Convert<DoubleDouble>(step.Slopes), work);
        var gain = Gain(spread, transition, axes.Variances, work);
        Keep(PassBack<DoubleDouble>(step.ToStates(gain, work), axes.Shift(shift, work), smoothed, work));
        if (takesSquares)
            AddSquare(covariance, step, spread, transition, gain, work);
        else
            Add<DoubleDouble>(covariance, filtered);
    }

    private void Keep(ReadOnlySpan<DoubleDouble> result)
    {
        result[..size].CopyTo(shift);
        result[size..].CopyTo(covariance);
    }

    /// <summary>Makes the shift <c>xˢ₊ − x⁻</c>, by adding what the later estimate's own updates did to the prediction.</summary>
    private void AddCorrection(
        ReadOnlySpan<DoubleDouble> recorded, ReadOnlySpan<double> mean, ReadOnlySpan<double> predicted, Workspace work)
    {
        if (recorded.IsEmpty)
            Add<DoubleDouble>(shift, work.Convert<DoubleDouble>(WholeTurns.Between(mean, later.Mean, predicted, state.Angles.Span, work)));
        else
            Add(shift, recorded);
    }
}
