namespace Qkf.Tracking.Gating;

/// <summary>
/// One search of an index for each of many boxes, on a budget. The budget grows in proportion to the scene, so any number
/// of targets fits, but a scan in which everything is near everything is given up before its square is paid for.
/// </summary>
internal sealed class PairSearch(PointIndex index, int boxes, int points)
{
    private readonly List<int> found = [];
    private long pairsLeft = 500_000 + 50L * (boxes + points);

    /// <summary>The points in the box, valid until the next search, or null once the budget is spent.</summary>
    public List<int>? Find(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        index.Find(lower, upper, found);
        pairsLeft -= found.Count;
        return pairsLeft >= 0 ? found : null;
    }
}
