using MathNet.Numerics.Distributions;
using Qkf.Numerics.Symbolic;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

/// <summary>Single updates through curved sensors, against figures from independent NumPy prototypes.</summary>
public class CurvedSensorTests
{
    private static readonly Sensor Arctangent = new(Compiled(1, x => [Symbol.Apply(Operation.Atan, x[0])]), Noise.Gaussian(1e-4));
    private static readonly Sensor Radar = new(RangeAndBearing(4), Noise.Gaussian(Diagonal(0.05 * 0.05, 0.005 * 0.005))) { Angles = [1] };

    [Fact]
    public void ScalarProblem()
    {
        Assert.Equal(0.04731, ScalarRmse(Update.Linear(Arctangent)), 1e-5);
        Assert.Equal(0.04731, ScalarRmse(Update.Quadratic(Arctangent)), 1e-5);
        Assert.Equal(0.03901, ScalarRmse(Update.Linear(Arctangent, Moments.Unscented(1, 0, 2))), 1e-5);
        Assert.Equal(0.02898, ScalarRmse(Update.Quadratic(Arctangent, Moments.Unscented(1e-3, 2, 0)) with { Safeguard = false }), 1e-5);
        Assert.Equal(0.02312, ScalarRmse(Update.Quadratic(Arctangent, Moments.Unscented(1, 0, 2)) with { Safeguard = false }), 1e-5);
        Assert.Equal(0.02235, ScalarRmse(Update.Quadratic(Arctangent, Moments.GaussHermite(20)) with { Safeguard = false }), 1e-5);
    }

    [Fact]
    public void TheDefaultQukfBeatsTheUkfOnTheScalarProblem() =>
        Assert.InRange(ScalarRmse(Kinds.Update("qukf", Arctangent)) / ScalarRmse(Kinds.Update("ukf", Arctangent)), 0, 0.65);

    [Fact]
    public void FittedEstimatorsReachTheBestFigures()
    {
        var random = new Random(4);
        var states = 1 + (Math.Sqrt(0.05) * RandomMatrix(400_000, 1, random));
        var measurements = states.PointwiseAtan() + (0.01 * RandomMatrix(states.RowCount, 1, random));
        FittedEstimator linear = FittedEstimator.Linear(states, measurements), quadratic = FittedEstimator.Quadratic(states, measurements);

        Assert.Equal(0.03901, ScalarRmse(y => linear.Apply(y)[0]), 2e-5);
        Assert.Equal(0.02235, ScalarRmse(y => quadratic.Apply(y)[0]), 2e-5);
    }

    [Theory]
    [InlineData("ukf", 0.44, 0.48)]
    [InlineData("qukf", 0, 0.11)]
    [InlineData("qckf", 0, 0.2)]
    public void RangeAndBearingUpdate(string kind, double least, double most)
    {
        var (update, random) = (Kinds.Update(kind, Radar), new Random(5));
        var prior = Estimate.FromVariances([10, 5, 0, 0], [4, 4, 1, 1]);
        var rmse = Math.Sqrt(Enumerable.Range(0, 100_000).Average(_ =>
        {
            double x = Normal.Sample(random, 10, 2), y = Normal.Sample(random, 5, 2);
            var (range, bearing) = (Normal.Sample(random, double.Hypot(x, y), 0.05), Normal.Sample(random, Math.Atan2(y, x), 0.005));
            var mean = update.Apply(prior, new(0, range, bearing)).Mean;
            return Math.Pow(mean[0] - x, 2) + Math.Pow(mean[1] - y, 2);
        }));

        Assert.InRange(rmse, least, most);
    }

    private static double ScalarRmse(Update update)
    {
        var prior = Estimate.FromVariances([1], [0.05]);
        return ScalarRmse(y => update.Apply(prior, new(0, y)).Mean[0]);
    }

    // The trapezoidal rule over the state and the noise, out to eight deviations.
    private static double ScalarRmse(Func<double, double> estimator) => Math.Sqrt((
        from a in Enumerable.Range(-200, 401).Select(i => i / 25.0)
        from b in Enumerable.Range(-16, 33).Select(i => i / 2.0)
        let x = 1 + (Math.Sqrt(0.05) * a)
        select Normal.PDF(0, 1, a) * Normal.PDF(0, 1, b) / 50 * Math.Pow(estimator(Math.Atan(x) + (0.01 * b)) - x, 2)).Sum());
}
