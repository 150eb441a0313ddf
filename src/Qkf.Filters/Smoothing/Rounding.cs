using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Smoothing;

/// <summary>
/// How far rounding may have moved one step of the filter, for each of a set of variables. The smoother reads what a row taught from the
/// difference between its prediction and its estimate, so a difference of this size teaches nothing.
/// </summary>
/// <param name="deviation">Of each variable in the prediction, if none of the states that it is made of cancel.</param>
/// <param name="covariance">A covariance is off by the product of its two variables' entries.</param>
/// <param name="mean">A mean is off by this, and so is each sigma point or member.</param>
/// <param name="hasPoints">Whether the covariances came from such points.</param>
internal readonly ref struct Rounding(Span<double> deviation, Span<double> covariance, Span<double> mean, bool hasPoints)
{
    /// <summary>A number is trusted from this many times its rounding error, since a step rounds more than once.</summary>
    public const double Margin = 8;

    /// <summary>An error of this share of a deviation, or of a variance, is too much to pass back to earlier rows.</summary>
    public const double LargestShare = 1e-5;

    /// <summary>Below the square of this, a variance's extra digits underflow and its reciprocal soon overflows.</summary>
    public const double LeastDeviation = 1e-140;

    private const double Epsilon = 1.0 / (1L << 52);
    private const double PreciseEpsilon = 1e-31;

    public Span<double> Deviation { get; } = deviation;

    public Span<double> Covariance { get; } = covariance;

    public Span<double> Mean { get; } = mean;

    public bool HasPoints { get; } = hasPoints;

    /// <summary>Of the states.</summary>
    /// <param name="earlier">The filtered estimate at the start of the step.</param>
    /// <param name="step">Its prediction.</param>
    /// <param name="predicted">The packed covariance of that.</param>
    /// <param name="later">The filtered estimate at the end of the step.</param>
    /// <param name="hasPoints">Whether the prediction moved sigma points or members.</param>
    /// <param name="work">Holds the result.</param>
    public static Rounding Of(
        FilterState earlier,
        scoped in Regression step,
        scoped ReadOnlySpan<double> predicted,
        FilterState later,
        bool hasPoints,
        Workspace work)
    {
        var size = earlier.Size;
        var isPrecise = ExtendedPrecision.IsHeld(earlier) || ExtendedPrecision.IsDwarfed(earlier.PackedCovariance, predicted, size);
        var (ofPrediction, ofUpdate) = (isPrecise ? PreciseEpsilon : Epsilon, ExtendedPrecision.IsHeld(later) ? 0 : Epsilon);
        var before = work.Take(size);
        for (var i = 0; i < size; i++)
            before[i] = Root(earlier.Variance(i));

        var rounding = new Rounding(work.Take(size), work.Take(size), work.Take(size), hasPoints);
        for (var i = 0; i < size; i++)
        {
            var (variance, terms) = (predicted[Packed.Index(i, i)], 0.0);
            for (var j = 0; j < size && !step.IsAlongRoot; j++)
                terms += Math.Abs(step.Slopes[i, j]) * before[j];
            rounding.Deviation[i] = Root(variance);
            rounding.Covariance[i] = LeastDeviation
                + Root(Math.Max(ofPrediction * Math.Max(variance, terms * terms), ofUpdate * later.Variance(i)));
            rounding.Mean[i] = Epsilon * (Math.Max(Math.Abs(step.Mean[i]), Math.Abs(later.Mean[i]))
                + (hasPoints || !isPrecise ? rounding.Deviation[i] : Root(later.Variance(i))));
        }

        return rounding;
    }

    /// <summary>Of the states, in a step taken in 32 digits to this packed covariance. Only a root is then still in doubles.</summary>
    public static Rounding OfPrecise(scoped in Regression step, scoped ReadOnlySpan<double> predicted, Workspace work)
    {
        var size = step.Mean.Length;
        var rounding = new Rounding(work.Take(size), work.Take(size), work.Take(size), hasPoints: step.IsAlongRoot);
        for (var i = 0; i < size; i++)
        {
            var deviation = rounding.Deviation[i] = Root(predicted[Packed.Index(i, i)]);
            rounding.Covariance[i] = LeastDeviation + (Root(PreciseEpsilon) * deviation);
            rounding.Mean[i] = (step.IsAlongRoot ? Epsilon : PreciseEpsilon) * deviation;
        }

        return rounding;
    }

    /// <summary>Of some combinations of an ensemble's states, whose prediction had this packed covariance.</summary>
    public static Rounding OfMembers(
        scoped MatrixSpan<double> combinations, FilterState ensemble, scoped ReadOnlySpan<double> predicted, bool isPrecise, Workspace work)
    {
        var count = combinations.Rows;
        var rounding = new Rounding(work.Zeros<double>(count), work.Take(count), work.Zeros<double>(count), hasPoints: true);
        for (var k = 0; k < count; k++)
        {
            for (var i = 0; i < ensemble.Size; i++)
            {
                var (weight, deviation) = (Math.Abs(combinations[k, i]), Root(predicted[Packed.Index(i, i)]));
                rounding.Deviation[k] += weight * deviation;
                rounding.Mean[k] += weight * Epsilon * (Math.Abs(ensemble.Mean[i]) + deviation);
            }

            rounding.Covariance[k] = LeastDeviation + (Root(isPrecise ? PreciseEpsilon : Epsilon) * rounding.Deviation[k]);
        }

        return rounding;
    }

    /// <summary>Whether an estimate in plain doubles rounds the variance of what it measured by a hundredth of the noise.</summary>
    public static bool DrownsAMeasurement(Estimate filtered)
    {
        if (filtered.Layout.HasPreciseCovariance || filtered.Ensemble is { Members.Length: > 0 })
            return false;
        for (var update = filtered.UpdateRecord.Value; update is { Updates: > 0 }; update = update.Earlier)
        {
            for (var k = 0; Packed.Index(k, k) < update.Noise.Length; k++)
            {
                var (noise, terms) = (update.Noise[Packed.Index(k, k)], 0.0);
                for (var i = 0; i < filtered.Size; i++)
                    terms += Math.Abs(update.Slopes[(k * filtered.Size) + i]) * Root(filtered.Variance(i));
                if (noise > 0 && Epsilon * terms * terms > 0.01 * noise)
                    return true;
            }
        }

        return false;
    }

    /// <summary>The error of the covariance of two variables that have these deviations.</summary>
    public double Between(int i, double deviationOfI, int j, double deviationOfJ) => (Covariance[i] * Covariance[j])
        + (HasPoints ? (Mean[i] * deviationOfJ) + (deviationOfI * Mean[j]) + (Mean[i] * Mean[j]) : 0);

    /// <summary>Whether some variable's own spread has come near its rounding, as that of a state which only decays does.</summary>
    public bool ReachesADeviation()
    {
        for (var i = 0; i < Mean.Length; i++)
        {
            if (Deviation[i] > 0 && Mean[i] + Covariance[i] > LargestShare * Deviation[i])
                return true;
        }

        return false;
    }

    /// <summary>Makes variable <paramref name="i"/> take in a multiple of variable <paramref name="j"/>.</summary>
    public void Combine(int i, double multiple, int j)
    {
        var weight = Math.Abs(multiple);
        Deviation[i] += weight * Deviation[j];
        Covariance[i] += weight * Covariance[j];
        Mean[i] += weight * Mean[j];
    }

    private static double Root(double variance) => Math.Sqrt(Math.Max(variance, 0));
}
