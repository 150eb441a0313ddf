using MathNet.Numerics.LinearAlgebra;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// Finds the maximum of a log-likelihood whose coordinates are logarithms, starting from zero. Far from its peak such a function has
/// plateaus, on which a local method stalls, so each axis is scanned by decades before and after Newton's method climbs.
/// </summary>
/// <param name="logLikelihood">Minus infinity where a point is not allowed.</param>
/// <param name="size">The number of coordinates.</param>
internal sealed class LikelihoodSearch(Func<Vector<double>, double> logLikelihood, int size)
{
    public static readonly double Decade = Math.Log(10);

    private const int MostRounds = 6;
    private const int MostNewtonSteps = 40;
    private const int MostHalvings = 10;
    private const int DecadesOfPlateau = 8;
    private const int DecadesOfRange = 20;

    // The gains in log-likelihood that are worth a move along an axis, and another Newton step.
    private const double ScanGain = 1e-3;
    private const double NewtonGain = 1e-5;

    private readonly double[] steps = [.. Enumerable.Repeat(Curvature.LongestStep, size)];
    private readonly Dictionary<Vector<double>, double> known = [];

    public Vector<double> Point { get; private set; } = Vector<double>.Build.Dense(size);

    public double Value => At(Point);

    /// <summary>Moves <see cref="Point"/> to the maximum, and returns whether it settled there.</summary>
    public bool Run()
    {
        var isAtPeak = false;
        for (var round = 0; round < MostRounds; round++)
        {
            var sweeps = 0;
            while (sweeps < MostRounds && Enumerable.Range(0, size).Aggregate(false, (moved, axis) => Scan(axis) || moved))
                sweeps++;
            if (!double.IsFinite(Value) || (isAtPeak && sweeps == 0))
                return isAtPeak;
            isAtPeak = Climb();
        }

        return false;
    }

    public Curvature MeasureCurvature() => Curvature.Measure(At, Point, steps);

    /// <summary>The log-likelihood with one coordinate moved.</summary>
    public double Along(int axis, double distance) => At(Moved(axis, distance));

    /// <summary>
    /// A point on the profile likelihood: raises one coordinate until the log-likelihood has fallen by <paramref name="drop"/>, and
    /// holds it there while the others climb. The result's <see cref="Point"/> is how far they moved.
    /// </summary>
    public LikelihoodSearch Profile(int axis, double drop)
    {
        var distance = 0.0;
        foreach (var stride in (double[])[Decade, Decade / 8])
        {
            while (Along(axis, distance + stride) > Value - drop)
                distance += stride;
        }

        var held = Moved(axis, distance + (Decade / 8));
        var others = new LikelihoodSearch(move => At(held.MapIndexed((i, place) => i == axis ? place : place + move[i])), size);
        others.Climb();
        return others;
    }

    private double At(Vector<double> point)
    {
        if (!known.TryGetValue(point, out var value))
            known[point] = value = point.InfinityNorm() > DecadesOfRange * Decade ? double.NegativeInfinity : logLikelihood(point);
        return value;
    }

    private Vector<double> Moved(int axis, double distance) => Point.MapIndexed((i, place) => i == axis ? place + distance : place);

    /// <summary>Walks each way until the likelihood clearly falls, and moves to the best place. Returns whether it moved.</summary>
    private bool Scan(int axis)
    {
        var (best, bestDecades) = (Value, 0);
        foreach (var direction in (int[])[1, -1])
        {
            for (var decades = direction; Math.Abs(decades - bestDecades) <= DecadesOfPlateau; decades += direction)
            {
                var value = Along(axis, decades * Decade);
                if (value > best + ScanGain)
                    (best, bestDecades) = (value, decades);
                else if (value < best - 1)
                    break;
            }
        }

        Point = Moved(axis, bestDecades * Decade);
        return bestDecades != 0;
    }

    private bool Climb()
    {
        for (var iteration = 0; iteration < MostNewtonSteps; iteration++)
        {
            var (before, step) = (Value, MeasureCurvature().NewtonStep());
            step *= Math.Min(1, Decade / Math.Max(step.InfinityNorm(), double.Epsilon));
            Point = Enumerable.Range(0, MostHalvings)
                .Select(halvings => Point + (step / (1 << halvings)))
                .FirstOrDefault(candidate => At(candidate) >= before, Point);
            if (Value - before < NewtonGain)
                return true;
        }

        return false;
    }
}
