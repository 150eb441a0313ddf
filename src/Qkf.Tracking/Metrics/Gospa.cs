using Qkf.Numerics.Algebra;
using Qkf.Tracking.Association;
using Qkf.Tracking.Gating;
using Qkf.Tracking.Scans;

namespace Qkf.Tracking.Metrics;

/// <summary>
/// The generalised optimal sub-pattern assignment metric between true and estimated positions, with alpha = 2:
/// the least, over all assignments, of (sum of d^p over the pairs + c^p / 2 for each point left single)^(1/p).
/// </summary>
public sealed record Gospa
{
    private const double HighestOrder = 10;

    /// <summary>A metric with the cutoff c and the order p.</summary>
    /// <param name="cutoff">The distance from which a track no longer counts as an estimate of a target.</param>
    /// <param name="order">From 1 to 10. A higher order weighs large errors more.</param>
    public Gospa(double cutoff, double order = 2)
    {
        Order = Check.That(order, order is >= 1 and <= HighestOrder, "The order of GOSPA", $"from 1 to {HighestOrder}");
        Cutoff = Check.That(cutoff, cutoff is >= 1e-20 and <= 1e20, "The cutoff of GOSPA", "a positive distance, from 1e-20 to 1e20");
    }

    /// <summary>The distance c from which a track no longer counts as an estimate of a target.</summary>
    public double Cutoff { get; }

    /// <summary>The order p.</summary>
    public double Order { get; }

    /// <summary>The coordinates that are angles, whose differences wrap.</summary>
    internal ValueArray<int> Angles { get; init; }

    /// <summary>Compares the positions of the targets with those of the tracks. Either list may be empty.</summary>
    /// <exception cref="CrowdedSceneException">Nearly every one of a great many targets is within the cutoff of every track.</exception>
    public GospaScore Measure(IReadOnlyList<double[]> targets, IReadOnlyList<double[]> tracks)
    {
        ArgumentNullException.ThrowIfNull(targets);
        ArgumentNullException.ThrowIfNull(tracks);
        var size = targets.Concat(tracks).FirstOrDefault()?.Length;
        if (targets.Concat(tracks).Any(point => point is not { Length: > 0 } || point.Length != size || !point.All(double.IsFinite)))
            throw new ArgumentException("Every position must have the same number of coordinates, all finite.");

        var assignment = Assign(targets, tracks);
        var (localisation, squares, paired) = (0.0, 0.0, 0);
        for (var target = 0; target < targets.Count; target++)
        {
            if (assignment[target] == OptimalAssignment.Single)
                continue;
            var distance = Distance(targets[target], tracks[assignment[target]]);
            localisation += Math.Pow(distance, Order);
            squares += distance * distance;
            paired++;
        }

        var (missed, invented, penalty) = (targets.Count - paired, tracks.Count - paired, Math.Pow(Cutoff, Order) / 2);
        return new GospaScore
        {
            Distance = Math.Pow(localisation + (missed + invented) * penalty, 1 / Order),
            Localisation = localisation,
            Missed = missed * penalty,
            False = invented * penalty,
            MissedTargets = missed,
            FalseTracks = invented,
            SquaredError = squares,
        };
    }

    /// <summary>The track of each target in the best assignment, or <see cref="OptimalAssignment.Single"/>.</summary>
    internal int[] Assign(IReadOnlyList<double[]> targets, IReadOnlyList<double[]> tracks)
    {
        var pairs = new List<Pair>();
        if (tracks.Count > 0)
        {
            var size = tracks[0].Length;
            var index = new PointIndex([.. tracks.SelectMany(point => point)], size, Angles.Span);
            var search = new PairSearch(index, targets.Count, tracks.Count);
            Span<double> lower = stackalloc double[size], upper = stackalloc double[size];
            for (var target = 0; target < targets.Count; target++)
            {
                for (var axis = 0; axis < size; axis++)
                    (lower[axis], upper[axis]) = (targets[target][axis] - Cutoff, targets[target][axis] + Cutoff);
                var near = search.Find(lower, upper) ?? throw new CrowdedSceneException(
                    $"Too many of the {targets.Count} targets and {tracks.Count} tracks lie within {Cutoff} of each other " +
                    "to be scored. Lower the cutoff of GOSPA.");
                foreach (var track in near)
                {
                    // A pair saves the penalties of its two points, and costs its distance.
                    if (Distance(targets[target], tracks[track]) is var distance && distance < Cutoff)
                        pairs.Add(new Pair(target, track, 1 - Math.Pow(distance / Cutoff, Order)));
                }
            }
        }

        return OptimalAssignment.Solve(new PairGraph(targets.Count, tracks.Count, [.. pairs]));
    }

    internal double Distance(double[] a, double[] b)
    {
        var sum = 0.0;
        for (var axis = 0; axis < a.Length; axis++)
        {
            var gap = Angles.Span.Contains(axis) ? Angle.Wrap(a[axis] - b[axis]) : a[axis] - b[axis];
            sum += gap * gap;
        }

        return Math.Sqrt(sum);
    }
}
