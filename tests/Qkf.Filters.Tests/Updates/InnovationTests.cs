using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

/// <summary>What a user's own rule is given to work with, against the textbook's formulas.</summary>
public class InnovationTests
{
    private static readonly Matrix R = Diagonal(0.25, 0.01);
    private static readonly Sensor Radar = new(RangeAndBearing(2), Noise.Gaussian(R));
    private static readonly Estimate Prior = new([4, 3], Rows([2, 0.5], [0.5, 1]));
    private static readonly Estimate Elsewhere = new([5, 2], Rows([0.5, 0.1], [0.1, 0.3]));
    private static readonly Vector Measured = Vector.Build.Dense([5.5, 0.4]);

    private static Innovation Innovation => InnovationOf(Radar, Prior, [.. Measured]);

    [Theory]
    [InlineData(1, false)]
    [InlineData(9, false)]
    [InlineData(1, true)]
    [InlineData(9, true)]
    public void TheKalmanUpdateScalesTheNoiseAndLinearisesWhereItIsTold(double noiseFactor, bool isElsewhere)
    {
        var about = (isElsewhere ? Elsewhere : Prior).MeanVector();
        var asLinear = Measured - Measure(about) + (Slope(about) * about);

        Close.Equal(
            Gaussian.Of(Prior).Update(Slope(about), noiseFactor * R, [.. asLinear]),
            Innovation.KalmanUpdate(noiseFactor, isElsewhere ? Elsewhere : null));
    }

    [Fact]
    public void APointOfLinearisationAcrossTheCutOfAnAngleIsNearby()
    {
        var compass = new Sensor(Model.Linear(Identity(1)), Noise.Gaussian(0.01)) { Angles = [0] };
        Estimate prior = new([3.1], Diagonal(0.03)) { Angles = [0] }, across = new([-3.1], Diagonal(0.01)) { Angles = [0] };

        Assert.Equal(3.1 - (0.75 * 0.1), InnovationOf(compass, prior, 3).KalmanUpdate(linearizedAbout: across).Mean[0], 1e-12);
    }

    [Fact]
    public void WhereTheSensorIsNotFiniteTheCallerKeepsWhatItHad()
    {
        var origin = new Estimate([0, 0], Identity(2));
        var logarithm = new Sensor(Model.FromFunction(2, 1, (x, _, y) => y[0] = Math.Log(x[0])), Noise.Gaussian(1));

        Assert.Same(origin, InnovationOf(logarithm, Prior, 1).KalmanUpdate(linearizedAbout: origin));
    }

    [Fact]
    public void TheMisfitIsTheSumOfBothSquaredDistances()
    {
        var x = Elsewhere.MeanVector();
        var (offset, residual) = (x - Prior.MeanVector(), Measured - Measure(x));

        Assert.Equal(
            (offset * Prior.CovarianceMatrix().Solve(offset)) + (residual * R.Solve(residual)), Innovation.Misfit(Elsewhere.Mean), 1e-9);
    }

    [Fact]
    public void OneComponentIsPredictedFromTheEstimateThatIsGiven()
    {
        var x = Elsewhere.MeanVector();
        var (residual, slope) = ((Measured - Measure(x))[1], Slope(x).Row(1));

        var bearing = Innovation.OfComponent(1, Elsewhere);

        Close.Equal([residual], bearing.Residual);
        Assert.Equal(residual * residual / ((slope * Elsewhere.CovarianceMatrix() * slope) + R[1, 1]), bearing.Nis, 1e-9);
    }

    [Fact]
    public void WrongArgumentsAreRefusedByName()
    {
        var (innovation, longer) = (Innovation, new Estimate([1, 2, 3], Identity(3)));

        Refused("factor on the noise", () => innovation.KalmanUpdate(noiseFactor: 0));
        Refused("estimate", () => innovation.KalmanUpdate(linearizedAbout: longer));
        Refused("estimate", () => innovation.OfComponent(0, longer));
        Refused("from", () => innovation.OfComponent(0, null!));
        Refused("mean", () => innovation.Misfit(longer.Mean));

        static void Refused(string mention, Func<object> call) =>
            Assert.Contains(mention, Assert.ThrowsAny<ArgumentException>(call).Message);
    }

    private static Vector Measure(Vector x) => Vector.Build.Dense([x.L2Norm(), Math.Atan2(x[1], x[0])]);

    private static Matrix Slope(Vector x) => Rows([.. x / x.L2Norm()], [-x[1] / (x * x), x[0] / (x * x)]);

    private static Innovation InnovationOf(Sensor sensor, Estimate prior, params double[] values)
    {
        List<Innovation> seen = [];
        Update.Using(sensor, new Watching(seen.Add)).Apply(prior, new(0, values));
        return seen.Single();
    }

    private sealed record Watching(Action<Innovation> See) : UpdateRule
    {
        public override Estimate Correct(Estimate prior, Innovation innovation)
        {
            See(innovation);
            return prior;
        }
    }
}
