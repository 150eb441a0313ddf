using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Tracking.Gating;

namespace Qkf.Tracking.Tests.Gating;

public class ResidualModelTests
{
    private static readonly Dictionary<string, Noise> Noises = new()
    {
        ["gamma"] = Noise.Gamma(2, 10).WithMean(0),
        ["gamma's moments"] = Noise.FromMoments(0, 200, Math.Sqrt(2), 6),
        ["lognormal"] = Noise.LogNormal(2, 0.8).WithMean(0),
        ["laplace"] = Noise.Laplace(10),
        ["discrete"] = Noise.Discrete([5, -15, -45], [15, 2, 1]),
    };

    [Fact]
    public void Gaussian_noise_gives_the_Gaussian_density_inside_the_usual_ellipse()
    {
        var gate = GateOf(Noise.Gaussian(Matrix<double>.Build.DenseOfArray(new[,] { { 2, 0.5 }, { 0.5, 1 } })), 0.99, 3, -2, 4);
        var s = Matrix<double>.Build.DenseOfArray(new[,] { { 5, -1.5 }, { -1.5, 5 } });
        var random = new Random(1);
        for (var trial = 0; trial < 1000; trial++)
        {
            var r = Vector<double>.Build.Dense(2, _ => 16 * random.NextDouble() - 8);
            var nis = r * s.Solve(r);

            var expected = nis <= -2 * Math.Log(0.01) ? Math.Exp(-nis / 2) / (Math.Tau * Math.Sqrt(s.Determinant())) : 0;
            Assert.Equal(expected, gate.Likelihood(r.ToArray()), 1e-12);
        }
    }

    [Theory]
    [InlineData("gamma", "gamma")]
    [InlineData("gamma's moments", "gamma")]
    [InlineData("lognormal", "lognormal")]
    [InlineData("laplace", "laplace")]
    [InlineData("discrete", "discrete")]
    public void The_gate_keeps_its_probability_where_a_Gaussian_gate_cuts_off_the_tail(string assumed, string drawn)
    {
        const int Draws = 100_000;
        var gate = GateOf(Noises[assumed], 0.999, 16);
        var gaussian = GateOf(Noise.Gaussian(Noises[assumed].Covariance(0, 0)), 0.999, 16);
        var (random, residual, lower, upper) = (new Random(2), new double[1], new double[1], new double[1]);
        gate.Bound(lower, upper);
        var (lost, lostByGaussian) = (0, 0);
        for (var draw = 0; draw < Draws; draw++)
        {
            Noises[drawn].Sample(random, residual);
            residual[0] += Normal.Sample(random, 0, 4);
            var inside = gate.Likelihood(residual) > 0;
            Assert.True(!inside || residual[0] >= lower[0] && residual[0] <= upper[0]);
            lost += inside ? 0 : 1;
            lostByGaussian += gaussian.Likelihood(residual) > 0 ? 0 : 1;
        }

        Assert.InRange(lost, 50, 150);
        Assert.True(lostByGaussian > 500, $"The Gaussian gate lost only {lostByGaussian}.");
    }

    [Theory]
    [InlineData(-20)]
    [InlineData(-10)]
    [InlineData(0)]
    [InlineData(20)]
    [InlineData(50)]
    public void The_likelihood_is_the_convolution_of_the_noise_with_the_tracks_uncertainty(double residual)
    {
        const double Step = 0.01;
        var exact = Enumerable.Range(0, 30_000).Sum(i => Step * Gamma.PDF(2, 0.1, i * Step) * Normal.PDF(0, 8, residual + 20 - i * Step));

        Assert.Equal(1, GateOf(Noises["gamma"], 0.99999, 64).Likelihood([residual]) / exact, 0.1);
    }

    [Fact]
    public void The_box_of_several_modes_holds_each_gate_across_pi()
    {
        var sensor = new Sensor(Model.Linear(Matrix<double>.Build.DenseIdentity(1)), Noise.Gaussian(1e-4)) { Angles = [0] };
        var (lower, upper, none) = (new double[1], new double[1], new double[1]);

        new ResidualModel(sensor, 0.9545)
            .TryBound([new(0.5, new(new[] { 3.1 }), new(none)), new(0.5, new(new[] { -3.1 }), new(none))], lower, upper);

        Assert.Equal([3.08, Math.Tau - 3.08], [lower[0], upper[0]], (a, b) => Math.Abs(a - b) < 1e-5);
    }

    private static Gate GateOf(Noise noise, double probability, params double[] trackCovariance)
    {
        var sensor = new Sensor(Model.Linear(Matrix<double>.Build.DenseIdentity(noise.Size)), noise);
        return new(new ResidualModel(sensor, probability), [new Forecast(1, new(new double[noise.Size]), new(trackCovariance))]);
    }

    private sealed record Gate(ResidualModel Residuals, Forecast[] Forecasts)
    {
        public void Bound(double[] lower, double[] upper) => Assert.True(Residuals.TryBound(Forecasts, lower, upper));

        public double Likelihood(double[] detection) => Residuals.Likelihood(Forecasts, detection);
    }
}
