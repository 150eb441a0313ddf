using Qkf.Tracking.Association;

namespace Qkf.Tracking.Tests.Association;

/// <summary>Association by listing every hypothesis, and the small random problems to try it on.</summary>
internal static class BruteForce
{
    public static PairGraph RandomGraph(Random random, Func<double> weight, int largestSide = 6)
    {
        var (rows, columns, density) = (random.Next(largestSide + 1), random.Next(largestSide + 1), 0.2 + random.NextDouble());
        return Graph(rows, columns, (_, _) => random.NextDouble() < density ? weight() : null);
    }

    public static PairGraph Graph(int rows, int columns, Func<int, int, double?> weight) => new(rows, columns, [..
        from row in Enumerable.Range(0, rows)
        from column in Enumerable.Range(0, columns)
        let value = weight(row, column)
        where value is not null
        select new Pair(row, column, value.Value)]);

    /// <summary>Every one-to-one choice among the pairs of the rows from <paramref name="row"/> on.</summary>
    public static IEnumerable<Pair[]> Hypotheses(PairGraph graph, int row = 0)
    {
        if (row == graph.Rows)
            return [[]];
        return Hypotheses(graph, row + 1).SelectMany(rest => graph.Pairs
            .Where(pair => pair.Row == row && rest.All(other => other.Column != pair.Column))
            .Select(pair => (Pair[])[pair, .. rest])
            .Append(rest));
    }

    public static double[] Probabilities(PairGraph graph)
    {
        var weighed = Hypotheses(graph).Select(pairs => (pairs, weight: pairs.Aggregate(1.0, (all, pair) => all * pair.Weight))).ToList();
        var total = weighed.Sum(hypothesis => hypothesis.weight);
        return Array.ConvertAll(graph.Pairs, pair => weighed.Where(h => h.pairs.Contains(pair)).Sum(h => h.weight) / total);
    }
}
