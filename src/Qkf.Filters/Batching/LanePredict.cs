using System.Runtime.Intrinsics;
using Qkf.Filters.SigmaPoints;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Batching;

/// <summary>A <see cref="Predict"/> across lanes.</summary>
internal sealed class LanePredict
{
    private readonly Dynamics dynamics;
    private readonly LaneDynamics motion;
    private readonly Kernel kernel;
    private readonly (PointSet Set, CompiledTape Moments)? points;
    private readonly int size;

    private LanePredict(Dynamics dynamics, Kernel kernel, (PointSet, CompiledTape)? points) =>
        (this.dynamics, motion, this.kernel, this.points, size) = (dynamics, new(dynamics), kernel, points, dynamics.Size);

    /// <summary>Whether it moves sigma points, which a lane cannot keep through a step with no measurement.</summary>
    public bool MovesPoints => points is not null;

    /// <summary>Null for a kind of prediction that has no form in lanes.</summary>
    public static LanePredict? Of(Predict predict) => predict.Propagator switch
    {
        JacobianPropagator jacobian => new(predict.Dynamics, jacobian.Covariance, null),
        PointPropagator { Set: { IsDistribution: true } set } propagator
            when LanePoints.Moments(predict.Dynamics.Size, set) is { } moments =>
            new(predict.Dynamics, propagator.Points, (set, moments)),
        _ => null,
    };

    /// <summary>Returns the predicted moments, and adds to <paramref name="declined"/> the lanes that need more digits.</summary>
    public MatrixSpan<double> Run(
        scoped MatrixSpan<double> prior,
        scoped ReadOnlySpan<int> angles,
        scoped in LaneContext context,
        scoped ref int declined,
        Workspace work)
    {
        var predicted = work.LaneRows(prior.Rows);
        if (points is var (set, moments))
        {
            moments.RunLanes(MovePoints(prior, set, angles, context, work).Cells, [], [], predicted.Cells);
            if (dynamics.HasNoise)
                Lanes.Add(predicted.From(size), motion.Linearize(prior.Slice(0, size), context, work).Noise(work));
        }
        else
        {
            var transition = motion.Linearize(prior.Slice(0, size), context, work);
            transition.Next.Cells.CopyTo(predicted.Cells);
            var withRows = transition.IsShared ? Arguments.A : Arguments.A | Arguments.B;
            kernel.RunLanes(prior.From(size).Cells, transition.Cells, [], predicted.From(size).Cells, withRows);
        }

        Lanes.WrapAngles(predicted, angles);
        for (int i = 0, diagonal = size; i < size; i++, diagonal += i + 1)
        {
            Vector512<double> before = prior.Row(diagonal), least = predicted.Row(diagonal) * ExtendedPrecision.CancellationShare;
            declined |= Lanes.Where(Vector512.GreaterThan(before, Vector512<double>.Zero) & Vector512.LessThan(before, least));
        }

        return predicted;
    }

    // A run's points share the integrator's steps, and already fill its vectors, so they move a run at a time.
    private MatrixSpan<double> MovePoints(
        scoped MatrixSpan<double> prior, PointSet set, scoped ReadOnlySpan<int> angles, scoped in LaneContext context, Workspace work)
    {
        var rootAndPoints = work.LaneRows(size * (size + set.Count));
        kernel.RunLanes(prior.Cells, set.Offsets.Cells, [], rootAndPoints.Cells, Arguments.A);
        var rows = rootAndPoints.From(size * size);
        foreach (var lane in Lanes.In(context.Active))
        {
            using var scope = work.Nested();
            var moved = work.Matrix(size, set.Count);
            dynamics.MoveUnwrapped(new(Lanes.Read(rows, lane, work), size, set.Count), angles, context.Of(lane, work), moved, work);
            Lanes.Write(moved.Cells, rows, lane);
        }

        return rows;
    }
}
