using Qkf.Experiments.Campaigns;
using Qkf.Filters.Noises;

namespace Qkf.Experiments.Tests.Campaigns;

public sealed class PairedSquaresTests
{
    [Fact]
    public void The_interval_holds_the_true_gain_95_times_in_100()
    {
        // The better filter's error has a variance of 0.36 + 0.13 of the baseline's, so its RMSE is 30% lower.
        const int Trials = 4000;
        var random = new RandomStream(1);
        var held = 0;
        for (var trial = 0; trial < Trials; trial++)
        {
            var pairs = new PairedSquares(new double[PairedSquares.Width]);
            for (var run = 0; run < 500; run++)
            {
                var baseline = random.NextGaussian();
                pairs.Add(Math.Pow((0.6 * baseline) + (Math.Sqrt(0.13) * random.NextGaussian()), 2), baseline * baseline);
            }

            held += pairs.Gain() is { Low: < 0.3, High: > 0.3 } ? 1 : 0;
        }

        Assert.InRange((double)held / Trials, 0.935, 0.965);
    }

    [Fact]
    public void One_run_has_a_gain_and_no_interval()
    {
        var pairs = new PairedSquares(new double[PairedSquares.Width]);
        pairs.Add(1, 4);
        Assert.Equal(new Gain(0.5, null, null), pairs.Gain());
    }

    [Fact]
    public void No_runs_have_no_gain() =>
        Assert.Equal(new Gain(null, null, null), new PairedSquares(new double[PairedSquares.Width]).Gain());
}
