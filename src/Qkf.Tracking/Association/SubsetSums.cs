namespace Qkf.Tracking.Association;

/// <summary>Exact association probabilities, at a cost of 2^k for each pair, where k counts the smaller side of the cluster.</summary>
/// <remarks>
/// The members of the larger side choose in turn. All that a later one needs to know of the earlier ones is the subset
/// that they took, so one pass forward and one back sum over every hypothesis without listing any.
/// </remarks>
internal static class SubsetSums
{
    private const int LargestSide = 10;
    private const int MostWork = 1 << 17;

    public static bool CanAfford(PairGraph cluster) =>
        Math.Min(cluster.Rows, cluster.Columns) is var side and <= LargestSide && (long)cluster.Pairs.Length << side <= MostWork;

    public static double[] Probabilities(PairGraph cluster)
    {
        var pairs = cluster.Pairs;
        var rowsChoose = cluster.Rows >= cluster.Columns;
        var (choosers, subsets) = (Math.Max(cluster.Rows, cluster.Columns), 1 << Math.Min(cluster.Rows, cluster.Columns));
        var choices = new Buckets(choosers, Array.ConvertAll(pairs, pair => rowsChoose ? pair.Row : pair.Column));

        // Row c holds, for each subset, the weight of all the ways in which those before chooser c take exactly that subset.
        var before = new double[(choosers + 1) * subsets];
        before[0] = 1;
        for (var chooser = 0; chooser < choosers; chooser++)
        {
            var current = before.AsSpan(chooser * subsets, subsets);
            var next = before.AsSpan((chooser + 1) * subsets, subsets);
            current.CopyTo(next);
            foreach (var at in choices[chooser])
            {
                var (bit, weight) = (Bit(at), pairs[at].Weight);
                for (var taken = 0; taken < subsets; taken = NextWithout(bit, taken))
                    next[taken | bit] += current[taken] * weight;
            }
        }

        // For each subset, the weight of all the ways in which the later choosers keep clear of it.
        var (after, fromHere) = (new double[subsets], new double[subsets]);
        Array.Fill(after, 1);
        var sums = new double[pairs.Length];
        for (var chooser = choosers - 1; chooser >= 0; chooser--)
        {
            after.CopyTo(fromHere, 0);
            foreach (var at in choices[chooser])
            {
                var (bit, weight, sum) = (Bit(at), pairs[at].Weight, 0.0);
                for (var taken = 0; taken < subsets; taken = NextWithout(bit, taken))
                {
                    var rest = weight * after[taken | bit];
                    fromHere[taken] += rest;
                    sum += before[chooser * subsets + taken] * rest;
                }

                sums[at] = sum;
            }

            (after, fromHere) = (fromHere, after);
        }

        for (var at = 0; at < sums.Length; at++)
            sums[at] /= after[0];
        return sums;

        int Bit(int at) => 1 << (rowsChoose ? pairs[at].Column : pairs[at].Row);
    }

    private static int NextWithout(int bit, int subset) => ((subset | bit) + 1) & ~bit;
}
