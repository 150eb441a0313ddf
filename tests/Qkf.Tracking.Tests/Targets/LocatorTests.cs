using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Tracking.Targets;

namespace Qkf.Tracking.Tests.Targets;

public class LocatorTests
{
    [Theory]
    [InlineData(0, 1e7)]
    [InlineData(0, 1)]
    [InlineData(5000, 1e4)]
    public void Range_and_bearing_give_the_polar_conversion_whatever_the_prior(double priorX, double priorVariance)
    {
        var locator = new Locator(Radar.Sensor, Estimate.FromVariances([priorX, 0, 1, 2], [priorVariance, priorVariance, 9, 16]), [0, 1]);
        var random = new Random(1);
        for (var trial = 0; trial < 2000; trial++)
        {
            var (range, bearing) =
                (Math.Pow(10, 1 + 4 * random.NextDouble()), trial == 0 ? Math.PI : Math.Tau * (random.NextDouble() - 0.5));
            var (sin, cos) = Math.SinCos(bearing);
            var (along, across) = (200, Math.Pow(0.002 * range, 2));

            var found = locator.Locate([range, bearing], default);

            Assert.NotNull(found);
            Assert.Equal([range * cos, range * sin, 1, 2], found.Mean.ToArray(), (a, b) => Math.Abs(a - b) < 0.05);
            Assert.Equal(along * cos * cos + across * sin * sin, found.Variance(0), 1e-3 * (along + across));
            Assert.Equal((along - across) * sin * cos, found.Covariance(0, 1), 1e-3 * (along + across));
            Assert.Equal((9, 16), (Math.Round(found.Variance(2), 9), Math.Round(found.Variance(3), 9)));
        }
    }

    [Theory]
    [InlineData("spherical")]
    [InlineData("three ranges and a height")]
    [InlineData("two cameras")]
    public void Other_sensors_need_no_inverse_either(string kind)
    {
        double[] Measure(double x, double y, double z) => kind switch
        {
            "spherical" => [Math.Sqrt(x * x + y * y + z * z), Math.Atan2(y, x), Math.Atan2(z, double.Hypot(x, y))],
            "two cameras" => [Math.Atan2(z, double.Hypot(x, y)), Math.Atan2(y, x), Math.Atan2(y, x - 500)],
            _ => [double.Hypot(x, y), double.Hypot(x - 500, y), double.Hypot(x, y - 500), z],
        };
        var size = Measure(1, 1, 1).Length;
        var model = Model.FromFunction(3, size, (s, _, output) => Measure(s[0], s[1], s[2]).CopyTo(output));
        var sensor = new Sensor(model, Noise.Gaussian(1e-6).Repeat(size))
        {
            Angles = kind == "spherical" ? [1] : kind == "two cameras" ? [1, 2] : [],
        };
        var locator = new Locator(sensor, Estimate.FromVariances([0, 0, 0], [1e6, 1e6, 1e6]), [0, 1, 2]);
        var random = new Random(2);
        for (var trial = 0; trial < 500; trial++)
        {
            double[] truth =
                [4000 * random.NextDouble() - 2000, (trial % 2 * 2 - 1) * (100 + 2000 * random.NextDouble()), 1000 * random.NextDouble()];

            var found = locator.Locate(Measure(truth[0], truth[1], truth[2]), default);

            Assert.True(found is not null, string.Join(", ", truth));
            Assert.Equal(truth, found.Mean.ToArray(), (a, b) => Math.Abs(a - b) < 0.1);
        }
    }

    [Fact]
    public void A_measured_velocity_is_combined_with_its_prior_and_a_bias_is_taken_out()
    {
        var sensor = new Sensor(Model.Linear(Matrix<double>.Build.DenseIdentity(2)), Noise.Gaussian(1, mean: 5).Repeat(2));

        var found = new Locator(sensor, Estimate.FromVariances([0, 0], [1, 1]), [0]).Locate([1005, 7], default)!;

        Assert.Equal([1000, 1, 1, 0.5], [.. found.Mean, found.Variance(0), found.Variance(1)], (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void A_detection_that_no_position_explains_gives_none() =>
        Assert.Null(new Locator(Radar.Sensor, Radar.Prior, [0, 1]).Locate([-1000, 1], default));

    [Fact]
    public void A_sensor_that_cannot_fix_a_position_is_refused()
    {
        static string Refusal(Sensor sensor, params int[] position) =>
            Assert.Throws<ArgumentException>(() => new Locator(sensor, Radar.Prior, position)).Message;

        Assert.Contains("cannot fix a position of 3", Refusal(Radar.Sensor, 0, 1, 2));
        Assert.Contains("does not depend", Refusal(Radar.Sensor, 0, 2));
        Assert.Contains("noise", Refusal(new Sensor(Radar.Sensor.Model, Noise.Gaussian(0).Repeat(2)), 0, 1));
    }
}
