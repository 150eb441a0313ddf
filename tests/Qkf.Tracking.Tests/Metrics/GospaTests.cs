using Qkf.Tracking.Metrics;
using Qkf.Tracking.Tests.Association;

namespace Qkf.Tracking.Tests.Metrics;

public class GospaTests
{
    [Fact]
    public void A_track_beyond_the_cutoff_is_one_missed_and_one_false()
    {
        var score = new Gospa(cutoff: 10, order: 1).Measure([[0]], [[100]]);

        Assert.Equal((10, 0, 5, 5), (score.Distance, score.Localisation, score.Missed, score.False));
        Assert.Equal((1, 1), (score.MissedTargets, score.FalseTracks));
    }

    [Fact]
    public void It_equals_the_definition_minimised_over_all_assignments()
    {
        var random = new Random(7);
        for (var trial = 0; trial < 300; trial++)
        {
            var (c, p) = (1 + 5 * random.NextDouble(), 1 + 2 * random.NextDouble());
            var (targets, tracks) = (Points(), Points());
            var costs = BruteForce.Graph(targets.Length, tracks.Length, (i, j) =>
                Math.Pow(Math.Min(c, double.Hypot(targets[i][0] - tracks[j][0], targets[i][1] - tracks[j][1])), p));
            var least = BruteForce.Hypotheses(costs)
                .Min(pairs => pairs.Sum(pair => pair.Weight) + Math.Pow(c, p) / 2 * (targets.Length + tracks.Length - 2 * pairs.Length));

            var score = new Gospa(c, p).Measure(targets, tracks);

            Assert.Equal(Math.Pow(least, 1 / p), score.Distance, 1e-9);
            Assert.Equal(least, score.Localisation + score.Missed + score.False, 1e-9);
            Assert.Equal(targets.Length - tracks.Length, score.MissedTargets - score.FalseTracks);
        }

        double[][] Points() =>
            [.. Enumerable.Range(0, random.Next(6)).Select(_ => new[] { 9 * random.NextDouble(), 9 * random.NextDouble() })];
    }

    [Fact]
    public void A_position_that_is_an_angle_is_compared_across_pi() =>
        Assert.Equal(Math.Tau - 6.2, (new Gospa(1) { Angles = new(new[] { 0 }) }).Measure([[3.1]], [[-3.1]]).Distance, 1e-12);

    [Fact]
    public void Impossible_arguments_are_refused()
    {
        Assert.Contains("-1", Assert.Throws<ArgumentException>(() => new Gospa(-1)).Message);
        Assert.Contains("0.5", Assert.Throws<ArgumentException>(() => new Gospa(1, 0.5)).Message);
        Assert.Throws<ArgumentException>(() => new Gospa(1).Measure([[0, 0]], [[0]]));
        Assert.Throws<ArgumentException>(() => new Gospa(1).Measure([[double.NaN]], []));
    }

    [Fact]
    public void Thousands_of_points_within_the_cutoff_are_refused()
    {
        var crowd = Enumerable.Range(0, 3000).Select(i => new[] { i * 1e-3 }).ToArray();

        Assert.Throws<CrowdedSceneException>(() => new Gospa(100).Measure(crowd, crowd));
    }

    [Fact]
    public void A_switch_is_a_change_of_track_and_not_an_exchange_of_close_neighbours()
    {
        var scorer = new Scorer(new Gospa(10));
        int Switches(params Claim[] claims) => scorer.Score([new("a", [0]), new("b", [8])], claims).Switches;

        Assert.Equal(0, Switches(new(71, [0]), new(72, [8])));
        Assert.Equal(0, Switches(new(71, [5]), new(72, [3])));
        Assert.Equal(2, Switches(new(71, [12]), new(72, [-4])));
        Assert.Equal(0, Switches());
        Assert.Equal(1, Switches(new(71, [8]), new(73, [0])));
    }
}
