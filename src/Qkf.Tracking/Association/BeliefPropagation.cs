namespace Qkf.Tracking.Association;

/// <summary>Approximate association probabilities, at a cost in proportion to the pairs. Exact where the pairs form no loop.</summary>
/// <remarks>
/// The message passing of Williams and Lau (2014). With weights w, rows i and columns j:
/// <code>
/// claim_ij = w_ij / (1 + sum over k != j of w_ik offer_ik)      offer_ij = 1 / (1 + sum over k != i of claim_kj)
/// </code>
/// </remarks>
internal static class BeliefPropagation
{
    private const double Tolerance = 1e-6;

    // It always converges, but slowly among near-identical strong pairs, whose probabilities settle long before the messages do.
    private const int MostRounds = 200;

    public static double[] Probabilities(PairGraph graph)
    {
        var pairs = graph.Pairs;
        var (claims, offers, probabilities) = (new double[pairs.Length], new double[pairs.Length], new double[pairs.Length]);
        var (rowSums, columnSums) = (new Sum[graph.Rows], new Sum[graph.Columns]);
        Array.Fill(offers, 1);
        for (var round = 1; ; round++)
        {
            Array.Clear(rowSums);
            Array.Clear(columnSums);
            for (var at = 0; at < pairs.Length; at++)
                rowSums[pairs[at].Row].Add(pairs[at].Weight * offers[at]);

            var change = 0.0;
            for (var at = 0; at < pairs.Length; at++)
            {
                var (row, column, weight) = pairs[at];
                var (own, others) = (weight * offers[at], 1 + rowSums[row].Without(weight * offers[at]));
                var claim = weight / others;
                change = Math.Max(change, Math.Abs(claim - claims[at]) / (1 + claim));
                (claims[at], probabilities[at]) = (claim, own / (own + others));
                columnSums[column].Add(claim);
            }

            if (change < Tolerance && round > 1 || round == MostRounds)
                return probabilities;
            for (var at = 0; at < pairs.Length; at++)
                offers[at] = 1 / (1 + columnSums[pairs[at].Column].Without(claims[at]));
        }
    }

    /// <summary>A sum of positive terms that keeps its largest apart, so that leaving one out loses no digits.</summary>
    private struct Sum
    {
        private double largest;
        private double rest;

        public void Add(double term) => (largest, rest) = term > largest ? (term, rest + largest) : (largest, rest + term);

        public readonly double Without(double term) => term == largest ? rest : rest - term + largest;
    }
}
