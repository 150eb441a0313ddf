namespace Qkf.Tracking.Association;

/// <summary>The probability of each pair, where a one-to-one choice of pairs is as likely as the product of their weights.</summary>
internal static class JointProbabilities
{
    /// <summary>Exact in each cluster that is small enough, and by belief propagation in the others.</summary>
    public static double[] Of(PairGraph graph)
    {
        var probabilities = new double[graph.Pairs.Length];
        foreach (var (cluster, origins) in graph.Clusters())
        {
            var found = SubsetSums.CanAfford(cluster) ? SubsetSums.Probabilities(cluster) : BeliefPropagation.Probabilities(cluster);
            for (var at = 0; at < origins.Length; at++)
                probabilities[origins[at]] = found[at];
        }

        return probabilities;
    }
}
