using Qkf.Tracking.Association;

namespace Qkf.Tracking.Tests.Association;

public class OptimalAssignmentTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void It_finds_the_best_of_all_hypotheses(bool withTies)
    {
        var random = new Random(1);
        for (var trial = 0; trial < 500; trial++)
        {
            var graph = BruteForce.RandomGraph(random, () => withTies ? random.Next(-1, 4) : 10 * random.NextDouble() - 2);

            var assignment = OptimalAssignment.Solve(graph);

            var chosen = graph.Pairs.Where(pair => assignment[pair.Row] == pair.Column).ToList();
            Assert.Equal(assignment.Count(column => column != OptimalAssignment.Single), chosen.DistinctBy(pair => pair.Column).Count());
            Assert.Equal(BruteForce.Hypotheses(graph).Max(pairs => pairs.Sum(pair => pair.Weight)), chosen.Sum(pair => pair.Weight), 1e-9);
        }
    }

    [Fact]
    public void A_dense_matrix_of_products_is_matched_in_order()
    {
        // The rearrangement inequality gives the answer, and every new row displaces all the earlier ones on the way to it.
        var graph = BruteForce.Graph(100, 100, (row, column) => (row + 1) * (column + 1));

        Assert.Equal(Enumerable.Range(0, 100), OptimalAssignment.Solve(graph));
    }
}
