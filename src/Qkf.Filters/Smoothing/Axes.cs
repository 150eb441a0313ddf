using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Smoothing;

/// <summary>
/// Uncorrelated combinations of a prediction's variables, found by Cholesky's elimination with the best resolved variable first. A mode
/// that decays with no process noise becomes an axis of its own, along which what the filter learnt can be told from its rounding.
/// </summary>
internal readonly ref struct Axes
{
    // A factorisation drops a pivot of this many rounding errors, and with it that much of a variance.
    private const double DroppedPivot = 4096;

    private const double NarrowShare = 1e-5;
    private const double FewDigits = 1000;

    private readonly Rounding rounding;
    private readonly Span<double> deviations;
    private readonly double margin;

    /// <summary>Factorises a packed covariance. The rounding of its variables is turned into that of the axes.</summary>
    public Axes(scoped ReadOnlySpan<DoubleDouble> covariance, Rounding rounding, Workspace work)
    {
        var size = rounding.Mean.Length;
        var rest = Packed.Unpack(covariance, size, work);
        this.rounding = rounding;
        Map = new(work.Zeros<DoubleDouble>(size * size), size, size);
        Variances = work.Zeros<DoubleDouble>(covariance.Length);
        deviations = work.Zeros<double>(size);
        for (var i = 0; i < size; i++)
            Map[i, i] = 1;

        var isNearlySingular = rounding.HasPoints;
        for (var count = 0; count < size; count++)
        {
            var (pivot, resolution) = BestResolved(rest);
            isNearlySingular |= resolution < DroppedPivot;
            if (!(resolution > Rounding.Margin))
                break;
            Variances[Packed.Index(pivot, pivot)] = rest[pivot, pivot];
            deviations[pivot] = Math.Sqrt(rest[pivot, pivot].High);
            AreWide &= Share(pivot) > NarrowShare;
            Eliminate(pivot, rest);
        }

        margin = isNearlySingular ? DroppedPivot : Rounding.Margin;
    }

    /// <summary>Each row makes an axis of the variables.</summary>
    public MatrixSpan<DoubleDouble> Map { get; }

    /// <summary>Packed and diagonal. An axis whose variance is lost in rounding has none.</summary>
    public Span<DoubleDouble> Variances { get; }

    /// <summary>Whether no axis that has a variance is far narrower than the variables that it is made of.</summary>
    public bool AreWide { get; } = true;

    /// <summary>A change of the mean along the axes, without what is only rounding.</summary>
    public Span<DoubleDouble> Shift(scoped ReadOnlySpan<DoubleDouble> shift, Workspace work)
    {
        var along = work.Take<DoubleDouble>(shift.Length);
        for (var i = 0; i < along.Length; i++)
        {
            along[i] = DoubleDouble.Dot(Map[i], shift, 0);
            var error = rounding.Mean[i];
            if (Math.Abs(along[i].High) < margin * error && IsFaint(error / deviations[i], Share(i)))
                along[i] = 0;
        }

        return along;
    }

    /// <summary>A later covariance along the axes. Where it differs from the prediction only by rounding, it is the prediction.</summary>
    public Span<DoubleDouble> Covariance(scoped ReadOnlySpan<DoubleDouble> covariance, Workspace work)
    {
        var along = work.Zeros<DoubleDouble>(covariance.Length);
        Packed.AddSandwich(along, Map, covariance, work);
        var narrowest = work.Take(deviations.Length);
        for (var i = 0; i < narrowest.Length; i++)
            narrowest[i] = Math.Min(deviations[i], Math.Sqrt(Math.Abs(along[Packed.Index(i, i)].High)));
        for (int i = 0, cell = 0; i < narrowest.Length; i++)
        {
            for (var j = 0; j <= i; j++, cell++)
            {
                var error = rounding.Between(i, narrowest[i], j, narrowest[j]);
                var limit = (Rounding.Margin * error) + (margin * rounding.Covariance[i] * rounding.Covariance[j]);
                if (Math.Abs((along[cell] - Variances[cell]).High) < limit
                    && IsFaint(error / deviations[i] / deviations[j], Share(i) * Share(j)))
                {
                    along[cell] = Variances[cell];
                }
            }
        }

        return along;
    }

    /// <summary>
    /// Whether a later covariance, as <see cref="Covariance"/> gave it, has narrowed along an axis that has hardly a digit. The result of
    /// passing that back is as uncertain.
    /// </summary>
    public bool NarrowsBeyondItsDigits(scoped ReadOnlySpan<DoubleDouble> along)
    {
        for (var i = 0; i < deviations.Length; i++)
        {
            var (variance, later) = (Variances[Packed.Index(i, i)].High, along[Packed.Index(i, i)].High);
            if (later < variance && FewDigits * rounding.Between(i, deviations[i], i, deviations[i]) > variance)
                return true;
        }

        return false;
    }

    /// <summary>
    /// Whether it is safer to ignore a change than to believe it. In the axes' own deviations, rounding makes the given error, while a
    /// measurement has as little effect on them as they have on it: their share of the spread of the states.
    /// </summary>
    private static bool IsFaint(double error, double share) => !(error < Math.Min(share, Rounding.LargestShare));

    private double Share(int axis) => deviations[axis] / rounding.Deviation[axis];

    private (int Variable, double Resolution) BestResolved(scoped MatrixSpan<DoubleDouble> rest)
    {
        var (best, resolution) = (0, 0.0);
        for (var i = 0; i < deviations.Length; i++)
        {
            if (deviations[i] == 0 && rest[i, i].High / rounding.Between(i, 0, i, 0) is var own && own > resolution)
                (best, resolution) = (i, own);
        }

        return (best, resolution);
    }

    private void Eliminate(int pivot, scoped MatrixSpan<DoubleDouble> rest)
    {
        var inverse = DoubleDouble.InvertAbove(rest[pivot, pivot], 0);
        for (var i = 0; i < deviations.Length; i++)
        {
            if (deviations[i] > 0)
                continue;
            var multiple = -(rest[i, pivot] * inverse);
            DoubleDouble.Accumulate(rest[i], [multiple], rest.From(pivot));
            DoubleDouble.Accumulate(Map[i], [multiple], Map.From(pivot));
            rounding.Combine(i, multiple.High, pivot);
        }
    }
}
