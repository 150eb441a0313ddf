using MathNet.Numerics;
using Qkf.Tracking.Association;

namespace Qkf.Tracking.Tests.Association;

public class JointProbabilitiesTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(20)]
    public void Small_clusters_equal_enumeration(double decades)
    {
        var random = new Random(2);
        for (var trial = 0; trial < 300; trial++)
        {
            var graph = BruteForce.RandomGraph(random, () => Math.Pow(10, decades * (2 * random.NextDouble() - 1)), largestSide: 5);

            Assert.Equal(BruteForce.Probabilities(graph), JointProbabilities.Of(graph), (a, b) => Math.Abs(a - b) < 1e-12);
        }
    }

    [Fact]
    public void Ten_tracks_and_ten_detections_in_one_gate_are_exact_without_enumeration()
    {
        var graph = BruteForce.Graph(10, 10, (_, _) => 1);

        var probabilities = JointProbabilities.Of(graph);

        Assert.Equal(234_662_231, WeightOfAllHypotheses(10, 1), 1e-3);
        Assert.All(probabilities, p => Assert.Equal(WeightOfAllHypotheses(9, 1) / 234_662_231, p, 1e-12));
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(1000)]
    public void A_cluster_too_large_to_be_exact_is_close_to_the_closed_form(double weight)
    {
        var graph = BruteForce.Graph(40, 40, (_, _) => weight);
        var expected = weight * WeightOfAllHypotheses(39, weight) / WeightOfAllHypotheses(40, weight);

        Assert.False(SubsetSums.CanAfford(graph));
        Assert.All(JointProbabilities.Of(graph), p => Assert.Equal(1, p / expected, 0.01));
    }

    [Fact]
    public void Belief_propagation_is_exact_where_the_pairs_form_no_loop()
    {
        var random = new Random(3);
        for (var trial = 0; trial < 100; trial++)
        {
            var chain = BruteForce.Graph(5, 6, (row, column) => column - row is 0 or 1 ? Math.Pow(10, 24 * random.NextDouble() - 4) : null);

            Assert.Equal(BruteForce.Probabilities(chain), BeliefPropagation.Probabilities(chain), (a, b) => Math.Abs(a - b) < 1e-6);
        }
    }

    [Fact]
    public void Belief_propagation_is_near_enumeration_where_they_do()
    {
        var random = new Random(4);
        var errors = new List<double>();
        for (var trial = 0; trial < 200; trial++)
        {
            var graph = BruteForce.RandomGraph(random, () => Math.Pow(10, 3 * random.NextDouble() - 2), largestSide: 5);
            errors.AddRange(BruteForce.Probabilities(graph).Zip(BeliefPropagation.Probabilities(graph), (a, b) => Math.Abs(a - b)));
        }

        Assert.InRange(errors.Average(), 0, 0.01);
        Assert.InRange(errors.Max(), 0, 0.15);
    }

    // With n on each side, there are (n choose k)^2 k! ways to make k pairs.
    private static double WeightOfAllHypotheses(int n, double weight) => Enumerable.Range(0, n + 1)
        .Sum(k => Math.Pow(SpecialFunctions.Binomial(n, k), 2) * SpecialFunctions.Factorial(k) * Math.Pow(weight, k));
}
