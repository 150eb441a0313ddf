using Qkf.Filters.Estimates;
using Qkf.Filters.SigmaPoints;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Predicts by sigma points through rows that measure nothing. It goes on with the <see cref="KeptPoints"/> of the row before, since a
/// Gaussian fitted at every row would lose the cloud's bend each time, and the result would depend on how many rows there are.
/// </summary>
internal sealed class GapPropagator(Dynamics dynamics, PointSet set, Kernel scatter)
{
    // Points do not feel the process noise. Once it is this share of any state's variance, new points are drawn that do.
    private const double MostNoiseShare = 0.1;

    private readonly int size = dynamics.Size;
    private readonly SquareRoot squareRoot = SquareRoot.OfAll(dynamics.Size);
    private readonly Lazy<Kernel> sandwich = new(() => Kernel.For(new Sandwich(dynamics.Size, dynamics.TransitionPattern)));

    /// <summary>The points that the state holds of this rule, which its weight tells from another with as many. It may be empty.</summary>
    public KeptPoints PointsOf(FilterState state) => KeptPoints.Find(state, set.Count, set.MeanWeights[1]);

    /// <summary>Writes the predicted moments as the state's candidate, unless there are no points to go on with and none to keep.</summary>
    /// <param name="state">The estimate at the start of the step.</param>
    /// <param name="context">The step.</param>
    /// <param name="keepsPoints">Whether the gap goes on after this step.</param>
    /// <param name="work">Scratch memory.</param>
    public bool TryPropagate(FilterState state, in ModelContext context, bool keepsPoints, Workspace work)
    {
        var kept = PointsOf(state);
        if (kept.IsEmpty && !keepsPoints)
            return false;

        Span<double> moments = state.Candidate[..state.Current.Length], covariance = moments[size..];
        var deviations = Move(kept, state, context, moments, work);
        var noise = NoiseSinceDrawn(kept, state, context, work);
        WeightedPoints.Correlate(deviations, set.MomentWeights, covariance, default, [], work);
        for (var cell = 0; cell < covariance.Length; cell++)
            covariance[cell] += noise[cell];

        KeptPoints.Forget(state);
        if (!set.IsDistribution && Ldl<Real>.Margin(covariance.AsReals(), covariance.AsReals(), size, work).Value < 0)
            return false;
        if (state.Layout.HasPreciseCovariance || ExtendedPrecision.IsDwarfed(state.PackedCovariance, covariance, size))
        {
            var precise = Spread(work.Convert<DoubleDouble>(deviations), noise, work);
            DoubleDouble.Round(precise, covariance);
            ExtendedPrecision.Keep(state, precise, work);
        }

        state.KeepOnlyMoments();
        Angle.Wrap(moments, state.Angles.Span);
        for (var i = 0; i < size; i++)
            keepsPoints &= noise[Packed.Index(i, i)] <= MostNoiseShare * covariance[Packed.Index(i, i)];
        if (keepsPoints)
            KeptPoints.Keep(state, set.MeanWeights[1], moments, noise, deviations);
        return true;
    }

    /// <summary>
    /// The step from kept points as a linear model. They no longer lie along the axes of a root, so its slopes S are those of least
    /// squares: <c>S P = Y W X' + F N</c>, where X and Y are the deviations before and after the step, and N is the noise that X lacks.
    /// </summary>
    public Regression Regress(scoped KeptPoints kept, FilterState state, in ModelContext context, Workspace work)
    {
        Span<double> mean = work.Take(size), unexplained = work.Take(Packed.Length(size));
        var after = work.Convert<DoubleDouble>(Move(kept, state, context, mean, work));
        var before = work.Convert<DoubleDouble>(kept.Deviations);
        var lacking = work.Convert<DoubleDouble>(kept.Noise);
        var transition = dynamics.HasNoise
            ? dynamics.Linearize(state.Mean, context, work.Take(size), work)
            : work.Zeros<double>(dynamics.TransitionPattern.Length);
        var jacobian = work.Convert<DoubleDouble>(MatrixSpan<double>.Reading(transition, size, size));

        var solved = Dense.Multiply(Weighted(before, work), Dense.Transpose(after, work), work);
        var throughNoise = Dense.Multiply(Packed.Unpack<DoubleDouble>(lacking, size, work), Dense.Transpose(jacobian, work), work);
        for (var cell = 0; cell < solved.Cells.Length; cell++)
            solved.Cells[cell] += throughNoise.Cells[cell];
        new Ldl<DoubleDouble>(Spread(before, kept.Noise, work), size, work).Solve(solved);
        var slopes = Dense.Transpose(solved, work);

        var explained = Dense.Multiply(slopes, before, work);
        for (var cell = 0; cell < after.Cells.Length; cell++)
            after.Cells[cell] -= explained.Cells[cell];
        for (var cell = 0; cell < jacobian.Cells.Length; cell++)
            jacobian.Cells[cell] -= slopes.Cells[cell];
        var rest = Spread(after, transition.Slice(size * size, lacking.Length), work);
        Packed.AddSandwich(rest, jacobian, lacking, work);

        var rounded = work.Matrix(size, size);
        DoubleDouble.Round(slopes.Cells, rounded.Cells);
        DoubleDouble.Round(rest, unexplained);
        return new(mean, rounded, unexplained);
    }

    /// <summary>Moves the kept points, or new ones if there are none, and returns their deviations from their new mean.</summary>
    private MatrixSpan<double> Move(
        scoped KeptPoints kept, FilterState state, scoped in ModelContext context, scoped Span<double> mean, Workspace work)
    {
        var rootAndPoints = work.Take(size * (size + set.Count));
        var points = new MatrixSpan<double>(rootAndPoints[(size * size)..], size, set.Count);
        if (!kept.IsEmpty)
        {
            kept.Deviations.Cells.CopyTo(points.Cells);
            for (var i = 0; i < size; i++)
                Simd.Shift(points[i], state.Mean[i]);
        }
        else if (ExtendedPrecision.IsHeld(state))
        {
            Scatter.RunPrecisely(state, squareRoot, set, rootAndPoints, work);
        }
        else
        {
            scatter.Run(state.Current, set.Offsets.Cells, [], rootAndPoints);
        }

        var moved = work.Matrix(size, set.Count);
        dynamics.MoveUnwrapped(points, state.Angles.Span, context, moved, work);
        WeightedPoints.Centre(moved, set.MeanWeights, [], mean);
        return moved;
    }

    /// <summary>The step's process noise, with that of the steps before it carried by the Jacobian.</summary>
    private ReadOnlySpan<double> NoiseSinceDrawn(scoped KeptPoints kept, FilterState state, in ModelContext context, Workspace work)
    {
        if (kept.IsEmpty || !kept.Noise.ContainsAnyExcept(0))
            return dynamics.ProcessNoise(state.Mean, context, work);
        var noise = work.Take(kept.Noise.Length);
        sandwich.Value.Run(kept.Noise, dynamics.Linearize(state.Mean, context, work.Take(size), work), [], noise);
        return noise;
    }

    /// <summary>The packed covariance of these deviations, plus a noise.</summary>
    private Span<DoubleDouble> Spread(scoped MatrixSpan<DoubleDouble> deviations, scoped ReadOnlySpan<double> noise, Workspace work)
    {
        var sum = work.Convert<DoubleDouble>(noise);
        Packed.AddProduct(sum, Weighted(deviations, work), deviations);
        return sum;
    }

    private MatrixSpan<DoubleDouble> Weighted(scoped MatrixSpan<DoubleDouble> deviations, Workspace work)
    {
        var weighted = work.Matrix<DoubleDouble>(size, set.Count);
        for (var cell = 0; cell < weighted.Cells.Length; cell++)
            weighted.Cells[cell] = deviations.Cells[cell] * set.MomentWeights[cell % set.Count];
        return weighted;
    }
}
