using MathNet.Numerics;
using Qkf.Filters.Steps;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

public class ShadowTests
{
    private static readonly Sensor Sensor = new(Model.Linear(Rows([1, 0])), Skewed());
    private static readonly Predict Predict =
        Predict.Linearized(Dynamics.Continuous(Model.Linear(Rows([0, 1], [0, 0])), Diagonal(0, 1e-4)));
    private static readonly Estimate Prior = new([0, 0], Rows([1, 0.01], [0.01, 0.01]));

    [Fact]
    public void TheReportIsTheMixtureOfTwoFiltersThatRunApart()
    {
        var log = Log(Skewed(), steps: 12);
        var alone = Predict.Then(Update.Mixture(Sensor) with { Shadow = false }).Scan(Prior, log);
        var linear = Predict.Then(Update.Linear(Sensor)).Scan(Prior, log);
        var (logOdds, limit) = (0.0, 20.0);

        foreach (var (report, main, shadow) in Predict.Then(Update.Mixture(Sensor)).Scan(Prior, log).Zip(alone, linear))
        {
            var before = SpecialFunctions.Logistic(logOdds);
            var w = SpecialFunctions.Logistic(logOdds = Math.Min(limit += 0.05, logOdds + main.LogLikelihood - shadow.LogLikelihood));
            var (d, capped) = (main.MeanVector() - shadow.MeanVector(), Math.Min(w, 0.98));
            var covariance = (capped * main.CovarianceMatrix())
                + ((1 - capped) * (shadow.CovarianceMatrix() + (capped * d.OuterProduct(d))));
            Close.Equal(new Gaussian(shadow.MeanVector() + (w * d), covariance), report);
            var density = double.Lerp(Math.Exp(shadow.LogLikelihood), Math.Exp(main.LogLikelihood), before);
            Assert.Equal(density, Math.Exp(report.LogLikelihood), 1e-12);
        }
    }

    [Theory]
    [InlineData(200, 30)]
    [InlineData(1000, 70)]
    [InlineData(3000, 100)]
    public void CreditIsLimitedByTheNumberOfMeasurements(int measurements, double limit)
    {
        var pair = new ShadowPair(new double[ShadowPair.Length(2)], 2);
        for (var i = 0; i < measurements; i++)
            pair.Weigh(new(Factor: 1, Exponent: 0), new(Factor: 1, Exponent: -5), share: 1, linked: [0]);

        Close.Equal([limit, 0], pair.LogOdds.ToArray());
    }

    [Theory]
    [InlineData("gmekf with tails")]
    [InlineData("shadowed qekf")]
    public void WhereTheNoiseIsReallyGaussianItBecomesTheLinearFilter(string variant)
    {
        var log = Log(Noise.Gaussian(Skewed().Covariance(0, 0)), steps: 200);
        var last = Predict.Then(Variants.Update(variant, Sensor)).Scan(Prior, log).Last();
        var linear = Predict.Then(Update.Linear(Sensor)).Scan(Prior, log).Last();

        Assert.Equal(StepStatus.FellBack, last.Status);
        Assert.InRange(linear.Nees(last.Mean), 0, 1e-2);
    }

    [Theory]
    [InlineData("gmekf with tails")]
    [InlineData("shadowed qekf")]
    public void APipelineGivesTheBitsOfItsSeparateSteps(string variant)
    {
        var (update, estimate) = (Variants.Update(variant, Sensor), Prior);
        foreach (var observation in Log(Skewed(), steps: 30))
        {
            var separately = update.Apply(Predict.Apply(estimate, observation), observation);
            Assert.Equal(separately, estimate = Predict.Then(update).Apply(estimate, observation));
        }
    }

    [Fact]
    public void TheShadowOfAStatedGaussianIsNoFallback()
    {
        var (sensor, log) = (new Sensor(Sensor.Model, Noise.Gaussian(1)), Log(Noise.Gaussian(1), steps: 200));

        Assert.Equal(StepStatus.Linear, Predict.Then(Update.Mixture(sensor)).Scan(Prior, log).Last().Status);
    }

    [Fact]
    public void BothFiltersGoOnFromWhatAUsersStepGives()
    {
        var moved = Predict.Then(Update.Mixture(Sensor)).Scan(Prior, Log(Skewed(), steps: 5)).Last().WithMoments([50, 1], Identity(2));

        Close.Equal([51, 1], Predict.Apply(moved, new(6)).Mean);
        Assert.Equal(51, Predict.Then(Update.Mixture(Sensor)).Apply(moved, new(6, 52)).Mean[0], 0.5);
    }

    private static List<Observation> Log(Noise noise, int steps)
    {
        var (random, draw) = (new Random(1), new double[1]);
        return [.. Enumerable.Range(1, steps).Select(time =>
        {
            noise.Sample(random, draw);
            return new Observation(time, draw[0]);
        })];
    }
}
