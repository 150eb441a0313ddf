using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

/// <summary>The filters beside each other, over whole runs.</summary>
public class FamilyTests
{
    [Theory]
    [InlineData("qukf")]
    [InlineData("qckf")]
    public void SigmaPointsAreAsGoodAsTheQekfOnTheRendezvous(string kind) => Assert.InRange(Rmse(kind) / Rmse("qekf"), 0.99, 1.01);

    [Theory]
    [InlineData("qekf", "ekf")]
    [InlineData("qenkf", "enkf")]
    public void QuadraticFiltersGainAQuarterOnTheRendezvous(string quadratic, string linear) =>
        Assert.InRange(Rmse(quadratic) / Rmse(linear), 0.5, 0.75);

    [Theory]
    [InlineData("enkf")]
    [InlineData("qenkf")]
    public void EnsemblesApproachTheKalmanFilter(string kind)
    {
        var random = new Random(1);
        Matrix f = Rows([1, 1], [0, 1]), q = Diagonal(0.1, 0.2), h = Rows([1, 0]), r = Diagonal(1);
        var filter = Kinds.Filter(kind, Dynamics.Discrete(Model.Linear(f), q), new(Model.Linear(h), Noise.Gaussian(r)));
        var prior = new Estimate([0, 0], Identity(2));
        var observations = Enumerable.Range(1, 8).Select(time => new Observation(time, RandomVector(1, random))).ToList();
        var kalman = observations.Aggregate(
            Gaussian.Of(prior), (belief, observation) => belief.Predict(f, q).Update(h, r, [.. observation.Values]));

        // Sampling error falls as the root of the size: tenfold here.
        Assert.InRange(Error(10_000), 0, Math.Min(0.03, Error(100) / 5));

        double Error(int size) => Enumerable.Range(0, 12).Average(seed =>
        {
            var last = filter.Scan(prior.WithEnsemble(size, (ulong)seed), observations).Last();
            return (last.MeanVector() - kalman.Mean).L2Norm() + (last.CovarianceMatrix() - kalman.Covariance).FrobeniusNorm();
        });
    }

    [Fact]
    public void AMixtureKeepsItsMoments()
    {
        var mixed = Estimate.Mix([3, 1], [Estimate.FromVariances([0, 1], [1, 1]), Estimate.FromVariances([4, -3], [5, 1])]);

        Close.Equal(new Gaussian(Vector.Build.Dense([1, 0]), Rows([5, -3], [-3, 4])), mixed);
    }

    private static double Rmse(string kind) =>
        Rendezvous.PositionRmse(Kinds.Filter(kind, Rendezvous.Dynamics, Rendezvous.Camera), runs: 200);
}
