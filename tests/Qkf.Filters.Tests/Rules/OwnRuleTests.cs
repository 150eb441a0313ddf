using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Rules;

public class OwnRuleTests
{
    private static readonly Estimate Prior = new([1, 2], Rows([2, 0.5], [0.5, 1]));
    private static readonly Matrix Slopes = Rows([1, 0], [1, -1], [0, 3]);
    private static readonly Sensor Sensor = new(Opaque(Slopes), Noise.Gaussian(Diagonal(1, 2, 3), 0.1, 0.2, 0.3))
    {
        NoiseScale = Model.FromFunction(2, 3, (_, context, scales) => context.Inputs.CopyTo(scales)),
    };

    public static TheoryData<string> Sources => ["ekf", "ukf", "qckf"];

    [Theory]
    [MemberData(nameof(Sources))]
    public void TheKalmanUpdateWrittenByAUserIsTheLibrarys(string kind)
    {
        var moments = Kinds.Named(kind).UpdateMoments;
        var observation = new Observation(0, 2, double.NaN, 5) { Inputs = [2, double.NaN, 0.5] };
        var expected = Gaussian.Of(Prior).Update(Slopes.RemoveRow(1), Diagonal(4, 0.75), [2 - 0.2, 5 - 0.15]);

        Assert.All([Update.Using(Sensor, new Textbook(), moments), Update.Sequential(Sensor, new Scalar(), moments)], update =>
        {
            var posterior = update.Apply(Prior, observation);
            Close.Equal(expected, posterior);
            Assert.Equal(StepStatus.Nonlinear, posterior.Status);
            Assert.Equal([0.8, double.NaN, -1.15], posterior.Residual.ToArray().Select(value => Math.Round(value, 9)));
        });
    }

    [Theory]
    [InlineData("ekf")]
    [InlineData("qukf")]
    public void APredictedMeasurementHasAGaussiansMoments(string kind)
    {
        var predicted = Kinds.Update(kind, Sensor).PredictMeasurement(Prior, 2, 1, 0.5);
        var (cross, z) = (Prior.CovarianceMatrix() * Slopes.Transpose(), Slopes * Prior.CovarianceMatrix() * Slopes.Transpose());

        Close.Equal([1.2, -0.8, 6.15], predicted.Mean);
        Close.Equal(z + Diagonal(4, 2, 0.75), predicted.Covariance());
        Close.Equal(cross, predicted.CrossCovariance());
        Assert.Equal(0, predicted.SignalMoment(0, 0, 1), 1e-9);
        Assert.Equal((z[0, 0] * z[2, 2]) + (2 * z[0, 2] * z[0, 2]), predicted.SignalMoment(0, 2, 0, 2), 1e-9);
        Close.Equal([.. 3 * z[2, 2] * cross.Column(2)], [.. predicted.CrossMoment(2, 2, 2)]);
    }

    [Fact]
    public void ARuleKeepsItsMemoryThroughOtherStepsAndMayLeaveAMeasurementOut()
    {
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Skewed());
        var filter = Predict.Linearized(Dynamics.Constant(2)).Then(Update.Using(sensor, new EverySecond())).Then(Update.Quadratic(sensor));
        var alone = Update.Using(sensor, new EverySecond()).Scan(Prior, [new(0, 1.5), new(0, 1.5)]);

        Assert.Equal(
            [5], filter.Scan(Prior, Enumerable.Range(1, 5).Select(time => new Observation(time, 1))).Last().Memory("count").ToArray());
        Assert.Equal([StepStatus.Nonlinear, StepStatus.Gated], alone.Select(estimate => estimate.Status));
    }

    [Fact]
    public void ACorrectionThatIsNoCovarianceFallsBack()
    {
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Noise.Gaussian(1));
        var posterior = Update.Sequential(sensor, new Scalar(Boldness: 10)).Apply(Prior, new(0, 2));

        Assert.Equal(StepStatus.FellBack, posterior.Status);
        Close.Equal(Gaussian.Of(Prior).Update(Rows([1, 0]), Identity(1), [2]), posterior);
    }

    [Fact]
    public void OwnPointsServeAsTheLibrarysAndWrongOnesAreRefused()
    {
        var sensor = new Sensor(RangeAndBearing(2), Noise.Gaussian(Diagonal(1, 0.1)));

        Close.Equal(
            Gaussian.Of(Update.Linear(sensor, Moments.Cubature).Apply(Prior, new(0, 2, 1))),
            Update.Linear(sensor, Cross(radius: Math.Sqrt(2))).Apply(Prior, new(0, 2, 1)));
        Assert.Contains(
            "covariance of axes 0 and 0 is 0.5", Assert.Throws<ArgumentException>(() => Update.Linear(sensor, Cross(1))).Message);

        static Moments Cross(double radius) => Moments.FromPoints(
            n => (radius * Identity(n)).Stack(-radius * Identity(n)).ToRowArrays().Select(point => (point, 0.5 / n)));
    }

    private sealed record Textbook : UpdateRule
    {
        public override Estimate Correct(Estimate prior, Innovation innovation)
        {
            var s = innovation.Predicted.Covariance();
            var gain = innovation.Predicted.CrossCovariance() * s.Inverse();
            return prior.WithMoments(
                [.. prior.MeanVector() + (gain * innovation.ResidualVector())], prior.CovarianceMatrix() - (gain * s * gain.Transpose()));
        }
    }

    private sealed record Scalar(double Boldness = 1) : SequentialRule
    {
        public override ScalarUpdate For(Noise noise) =>
            (r, z) => new(r / (z + noise.Covariance(0, 0)), Boldness / (z + noise.Covariance(0, 0)));
    }

    private sealed record EverySecond : UpdateRule
    {
        public override Estimate Correct(Estimate prior, Innovation innovation)
        {
            var count = prior.Memory("count") is [var seen] ? seen : 0;
            return (count % 2 == 0 ? innovation.KalmanUpdate() : prior).WithMemory("count", count + 1);
        }
    }
}
