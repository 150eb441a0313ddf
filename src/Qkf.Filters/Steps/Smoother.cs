using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>
/// The backward pass of Rauch, Tung and Striebel. With the prediction <c>x⁻</c>, <c>P⁻ = F P F' + Q</c> and the gain
/// <c>G = P F' P⁻⁻¹</c>, a step gives <c>xˢ = x + G (xˢ₊ − x⁻)</c> and <c>Pˢ = (I − G F) P (I − G F)' + G (Q + Pˢ₊) G'</c>.
/// That sum of squares equals the textbook's <c>P + G (Pˢ₊ − P⁻) G'</c>, and has no subtraction in which to lose a diffuse prior's digits.
/// </summary>
internal sealed class Smoother
{
    // The gain's rounding error is magnified by the ratio of the filtered variance to the smoothed one, so doubles are given up early.
    private const double LeastPivotShare = 1e-5;

    private readonly Propagator propagator;
    private readonly FilterState state;
    private readonly int size;

    // Of the estimate that follows: xˢ₊ − x₊, in which angles keep their whole turns, and Pˢ₊.
    private readonly double[] shift;
    private readonly DoubleDouble[] covariance;
    private Estimate next;

    /// <summary>Starts from the last filtered estimate, which smoothing does not change.</summary>
    public Smoother(Propagator propagator, Estimate last)
    {
        (this.propagator, state, size, next) = (propagator, new(last), last.Size, last);
        (shift, covariance) = (new double[size], new DoubleDouble[Packed.Length(size)]);
        using var scope = Workspace.Open();
        ExtendedPrecision.Covariance(state, scope.Work).CopyTo(covariance);
    }

    /// <summary>Smooths the filtered estimate that lies <paramref name="dt"/> before the one that it was last given.</summary>
    public Estimate Step(Estimate filtered, double dt)
    {
        using var scope = Workspace.Open();
        var (work, later) = (scope.Work, next);
        state.Load(next = filtered);
        if (filtered.Status == StepStatus.Failed || later.Status == StepStatus.Failed)
        {
            Array.Clear(shift);
            ExtendedPrecision.Covariance(state, work).CopyTo(covariance);
            return filtered;
        }

        if (dt == 0)
        {
            Correction(state.Mean, state.PackedCovariance, later, work).CopyTo(shift);
        }
        else
        {
            // The estimate holds the inputs and time that the forward pass used, so this repeats its prediction.
            var inputs = state.Inputs.IsEmpty ? later.Cells[^later.Step.InputCount..] : state.Inputs;
            StepBack(propagator.Regress(state, new(filtered.Time, dt, inputs), work), later, work);
        }

        var smoothed = work.Copy(state.Current);
        for (var i = 0; i < size; i++)
            smoothed[i] += shift[i];
        Angle.Wrap(smoothed, state.Angles.Span);
        DoubleDouble.Round(covariance, smoothed[size..]);
        return filtered.WithMoments(smoothed);
    }

    /// <summary>Returns <c>xˢ − x</c>, followed by <c>Pˢ</c>.</summary>
    private static Span<T> Smooth<T>(
        in Regression step, ReadOnlySpan<T> filtered, ReadOnlySpan<T> smoothedNext, ReadOnlySpan<double> correction, Workspace work)
        where T : struct, IScalar<T>
    {
        var size = correction.Length;
        var transition = work.Convert<T>(step.Slopes);
        var spread = step.Spread(filtered, work);

        var solved = Dense.Multiply(transition, Packed.Unpack(spread, size, work), work);
        new Ldl<T>(step.Covariance(filtered, work), size, work).Solve(solved);
        var gain = Dense.Transpose(solved, work);

        // G F − I: the sign is lost in the square.
        var keep = Dense.Multiply(gain, transition, work);
        for (var i = 0; i < size; i++)
            keep[i, i] -= 1;

        if (step.IsAlongRoot)
        {
            var toStates = Dense.Transpose(work.Convert<T>(step.Root), work);
            gain = Dense.Multiply(toStates, gain, work);
            keep = Dense.Multiply(toStates, keep, work);
        }

        var uncertainty = work.Convert<T>(step.Noise);
        for (var cell = 0; cell < uncertainty.Length; cell++)
            uncertainty[cell] += smoothedNext[cell];

        var result = work.Zeros<T>(size + uncertainty.Length);
        T.Accumulate(result[..size], work.Convert<T>(correction), Dense.Transpose(gain, work));
        Packed.AddSandwich(result[size..], keep, spread, work);
        Packed.AddSandwich(result[size..], gain, uncertainty, work);
        return result;
    }

    private void StepBack(in Regression step, Estimate later, Workspace work)
    {
        var predicted = step.Covariance(state.PackedCovariance.AsReals(), work).AsDoubles();
        var correction = Correction(step.Mean, predicted, later, work);
        var smoothedNext = work.Take(covariance.Length);
        DoubleDouble.Round(covariance, smoothedNext);

        if (ExtendedPrecision.IsIllConditioned(predicted, size, LeastPivotShare, work)
            || ExtendedPrecision.IsDwarfed(smoothedNext, predicted, size))
        {
            var precise = Smooth<DoubleDouble>(step, ExtendedPrecision.Covariance(state, work), covariance, correction, work);
            DoubleDouble.Round(precise[..size], shift);
            precise[size..].CopyTo(covariance);
            return;
        }

        var result = Smooth<Real>(step, state.PackedCovariance.AsReals(), smoothedNext.AsReals(), correction, work).AsDoubles();
        result[..size].CopyTo(shift);
        work.Convert<DoubleDouble>(result[size..]).CopyTo(covariance);
    }

    /// <summary><c>xˢ₊ − x⁻</c>: what the later estimate's own update did to the prediction, and what smoothing then added.</summary>
    private Span<double> Correction(
        scoped ReadOnlySpan<double> predicted, scoped ReadOnlySpan<double> predictedCovariance, Estimate later, Workspace work)
    {
        var correction = work.Take(size);
        for (var i = 0; i < size; i++)
            correction[i] = later.Mean[i] - predicted[i];
        if (state.Angles.Length > 0)
            WholeTurns.Resolve(correction, predictedCovariance, state.Angles.Span, work);
        for (var i = 0; i < size; i++)
            correction[i] += shift[i];
        return correction;
    }
}
