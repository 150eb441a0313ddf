using MathNet.Numerics.Optimization;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Rules;

public class IteratedTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 10)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ItReachesThePosteriorsMode(int seed)
    {
        var random = new Random(seed);
        var (prior, noise) = (new Estimate([10, 5], 4 * RandomCovariance(2, random)), Diagonal(0.04, 1e-3));
        var y = Measure(prior.MeanVector() + Vector.Build.Dense(RandomVector(2, random)));
        var posterior = Update.Iterated(new(RangeAndBearing(2), Noise.Gaussian(noise)) { Angles = [1] }, 50).Apply(prior, new(0, [.. y]));

        var cost = ObjectiveFunction.Value(x => prior.Nees([.. x]) + ((y - Measure(x)) * noise.Solve(y - Measure(x))));
        var mode = NelderMeadSimplex.Minimum(cost, prior.MeanVector(), convergenceTolerance: 1e-15, maximumIterations: 5000)
            .MinimizingPoint;
        var (range, squared) = (mode.L2Norm(), mode * mode);
        var slopes = Rows([mode[0] / range, mode[1] / range], [-mode[1] / squared, mode[0] / squared]);
        Close.Equal(Gaussian.Of(prior).Update(slopes, noise, [0, 0]) with { Mean = mode }, posterior, 1e-5);

        static Vector Measure(Vector x) => Vector.Build.Dense([x.L2Norm(), Math.Atan2(x[1], x[0])]);
    }

    /// <summary>Beside the observer any bearing is cheap to explain, and its slope there would claim far too much.</summary>
    [Fact]
    public void AModeBesideTheObserverIsNotBelieved()
    {
        var sensor = new Sensor(Model.FromFunction(2, 1, (x, _, y) => y[0] = Math.Atan2(x[1], x[0])), Noise.Gaussian(1e-3));
        var (prior, bearing) = (new Estimate([3, 0], Diagonal(2, 0.01)), new Observation(0, 0.4));

        var posterior = Update.Iterated(sensor, 10).Apply(prior, bearing);

        Assert.Equal(StepStatus.FellBack, posterior.Status);
        Close.Equal(Gaussian.Of(prior).Update(Rows([0, 1 / 3.0]), Diagonal(1e-3), [0.4]), posterior, 1e-8);
    }

    // Newton's method on an arctangent swings ever wider from beyond 1.39.
    [Fact]
    public void AStepThatOvershootsIsShortened()
    {
        var sensor = new Sensor(Model.FromFunction(1, 1, (x, _, y) => y[0] = Math.Atan(x[0])), Noise.Gaussian(1e-8));

        Assert.Equal(0, Update.Iterated(sensor, 20).Apply(new([3], Diagonal(100)), new(0, 0)).Mean[0], 1e-6);
    }
}
