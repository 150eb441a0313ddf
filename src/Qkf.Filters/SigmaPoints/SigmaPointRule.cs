namespace Qkf.Filters.SigmaPoints;

/// <summary>A way to choose weighted points that stand for a standard Gaussian.</summary>
internal abstract record SigmaPointRule
{
    /// <summary>Whether the points have a Gaussian's fourth moments.</summary>
    public abstract bool HasFourthMoments { get; }

    /// <summary>The points for a function that reads <paramref name="dimension"/> of <paramref name="states"/> states.</summary>
    public abstract PointSet Points(int dimension, int states);
}
