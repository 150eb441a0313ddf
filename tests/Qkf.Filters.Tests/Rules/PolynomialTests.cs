using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Rules;

public class PolynomialTests
{
    private static readonly double[] Values = [1, -3, -0.5, 4, 2], Weights = [5, 2, 4, 1, 3];

    [Theory]
    [InlineData(2, false)]
    [InlineData(3, false)]
    [InlineData(4, false)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    [InlineData(4, true)]
    public void ItIsBruteForceLeastSquaresOnADiscreteNoise(int degree, bool isCurved)
    {
        var prior = new Estimate([1, -2], Rows([0.5, 0.2], [0.2, 0.8]));
        var model = Model.FromFunction(2, 1, (x, _, y) => y[0] = Measure(x[0]), (_, _, slope) => slope[0] = 2) with { Reads = [0] };
        var update = Update.Polynomial(new(model, Noise.Discrete(Values, Weights)), degree, isCurved ? Moments.GaussHermite(12) : null);

        // Every pair of a grid point and a noise value is a weighted sample. The second state follows the first by regression.
        var samples = (from z in Generate.LinearRange(-12, 0.1, 12)
                       from k in Enumerable.Range(0, Values.Length)
                       let x = 1 + (Math.Sqrt(0.5) * z)
                       select (x, y: Measure(x) + Values[k], Root: Math.Sqrt(0.1 * Normal.PDF(0, 1, z) * Weights[k] / Weights.Sum())))
            .ToList();
        var design = Matrix.Build.Dense(samples.Count, degree + 1, (i, power) => samples[i].Root * Math.Pow(samples[i].y, power));
        var target = Vector.Build.Dense(samples.Count, i => samples[i].Root * samples[i].x);
        var coefficients = design.QR().Solve(target);
        var variance = Math.Pow(((design * coefficients) - target).L2Norm(), 2);

        foreach (var y in new[] { -1, 2.5, 6 })
        {
            var posterior = (update with { Safeguard = false }).Apply(prior, new(0, y));
            var x = Polynomial.Evaluate(y, coefficients.ToArray());
            var covariance = Rows([variance, 0.4 * variance], [0.4 * variance, 0.8 + (0.16 * (variance - 0.5))]);
            Close.Equal(new Gaussian(Vector.Build.Dense([x, -2 + (0.4 * (x - 1))]), covariance), posterior, 1e-8);
        }

        double Measure(double x) => isCurved ? x + (0.4 * x * x) : 2 * x;
    }

    [Fact]
    public void HigherMomentsAreThoseOfTheDensity()
    {
        Check(Noise.Gamma(9, 2), x => Gamma.PDF(9, 0.5, x), 1e-9, 400);
        Check(Noise.LogNormal(0.3, 0.01), x => LogNormal.PDF(0.3, 0.01, x), 1.1, 1.6);
        Check(Noise.LogNormal(0.3, 0.3), x => LogNormal.PDF(0.3, 0.3, x), 1e-9, 60);
        Check(Noise.Laplace(2), x => Laplace.PDF(0, 2, x), -200, 200);
        Check(Noise.StudentT(30, 2), x => StudentT.PDF(0, 2, 30, x), -200, 200);
        Check(Noise.Uniform(1, 4).WithMean(2.5), _ => 1 / 3.0, 1, 4);
        Check(Noise.Mixture([0, 3], [1, 2], [3, 1]), x => (0.75 * Normal.PDF(0, 1, x)) + (0.25 * Normal.PDF(3, 2, x)), -40, 40);

        static void Check(Noise noise, Func<double, double> density, double from, double to) => Assert.All([5, 6, 7, 8], order =>
        {
            var unit = Math.Sqrt(noise.Covariance(0, 0));
            var expected = MathNet.Numerics.Integration.SimpsonRule.IntegrateComposite(
                x => Math.Pow((x - noise.Mean(0)) / unit, order) * density(x), from, to, 8000);
            Assert.Equal(expected, noise.Repeat(2).CentralMoment(1, order) / Math.Pow(unit, order), 1e-6 * (1 + Math.Abs(expected)));
        });
    }

    [Fact]
    public void ANoiseWithTooFewMomentsIsRefused()
    {
        Assert.Contains("known by four moments", Refusal(Noise.FromMoments(0, 1, 1, 5), 3));
        Assert.Contains("no moment of order 7", Refusal(Noise.StudentT(7, 1), 4));
        Assert.Contains("from 1 to 4", Refusal(Noise.Gaussian(1), 5));

        static string Refusal(Noise noise, int degree) =>
            Assert.Throws<ArgumentException>(() => Update.Polynomial(new(Model.Linear(Identity(1)), noise), degree)).Message;
    }

    [Fact]
    public void OnTheRendezvousEachStepUpGainsMore()
    {
        var predict = Predict.Linearized(Rendezvous.Dynamics);
        Update[] updates =
        [
            Update.Linear(Rendezvous.Camera), Update.Polynomial(Rendezvous.Camera, 2), Update.Polynomial(Rendezvous.Camera, 3),
            Update.Mixture(Rendezvous.Camera),
        ];
        var errors = updates.Select(update => Rendezvous.PositionRmse(predict.Then(update), runs: 100)).ToList();

        Assert.Equal(errors.OrderDescending(), errors);
        Assert.InRange(errors[^1] / errors[0], 0.35, 0.6);
    }
}
