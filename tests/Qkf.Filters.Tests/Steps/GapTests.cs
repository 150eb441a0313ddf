using Qkf.Numerics.Symbolic;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

/// <summary>Observations that measure nothing, and observations that share a time.</summary>
public class GapTests
{
    private static readonly Model Pendulum = Compiled(2, x => [x[1], -Symbol.Apply(Operation.Sin, x[0])]);
    private static readonly Sensor Gauge = new(Compiled(2, x => [Symbol.Apply(Operation.Sin, x[0]) + x[1]]), Skewed(0.01));
    private static readonly Observation[] Measured = [new(6, 0.3), new(12, 1.1), new(18, 0.9)];

    public static TheoryData<string, double> KindsAndRates
    {
        get
        {
            var cases = new TheoryData<string, double>();
            foreach (var kind in Kinds.All)
            {
                // At the greater rate the pendulum goes over the top, and its angle wraps in the gaps.
                cases.Add(kind, 0);
                cases.Add(kind, 2.5);
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(KindsAndRates))]
    public void Without_process_noise_rows_that_only_predict_change_no_later_estimate(string kind, double rate)
    {
        var prior = Estimate.FromVariances([1, rate], [0.04, 0.01]) with { Angles = [0] };
        var filter = Kinds.Filter(kind, Dynamics.Continuous(Pendulum), Gauge);

        var direct = filter.Scan(prior, Measured).Last();
        var padded = filter.Scan(prior, WithEmptyRows(Measured)).Last();

        Close.Equal(direct.Mean, padded.Mean, 1e-6);
        Close.Equal(direct.CovarianceMatrix(), padded.CovarianceMatrix(), 1e-6);
    }

    [Fact]
    public void Nor_do_they_with_a_process_noise_too_small_to_matter()
    {
        var prior = Estimate.FromVariances([1, 0], [0.04, 0.01]);
        var filter = Kinds.Filter("ukf", Dynamics.Continuous(Pendulum, Diagonal(0, 1e-9)), Gauge);

        Close.Equal(filter.Scan(prior, Measured).Last().Mean, filter.Scan(prior, WithEmptyRows(Measured)).Last().Mean, 1e-5);
    }

    // The closed form is (2 / q) (1 - exp(-q t / 2)). Points that were never drawn again would give 60.
    [Fact]
    public void Points_are_drawn_again_where_the_noise_does_matter()
    {
        var boat = Dynamics.Continuous(Compiled(2, x => [Symbol.Apply(Operation.Cos, x[1]), 0]), Diagonal(0, 0.01));
        var rows = Enumerable.Range(1, 600).Select(k => new Observation(k / 10.0));

        var last = Kinds.Predict("ukf", boat).Scan(Estimate.FromVariances([0, 0], [0, 0]), rows).Last();

        Assert.Equal(51.84, last.Mean[0], 0.5);
        Assert.Equal(0.6, last.Variance(1), 1e-9);
    }

    [Theory]
    [InlineData("ukf")]
    [InlineData("gmukf")]
    public void An_estimate_saved_in_a_gap_goes_on_with_the_same_bits(string kind)
    {
        var filter = Kinds.Filter(kind, Dynamics.Continuous(Pendulum), Gauge);
        var rows = WithEmptyRows(Measured).ToArray();
        var estimates = filter.Scan(Estimate.FromVariances([1, 0], [0.04, 0.01]), rows).ToArray();

        Assert.Equal(estimates[^1].ToJson(), filter.Scan(Estimate.FromJson(estimates[17].ToJson()), rows[18..]).Last().ToJson());
        Assert.DoesNotContain("points", estimates[^1].ToJson());
    }

    [Fact]
    public void A_step_that_replaces_the_moments_in_a_gap_is_not_overruled_by_the_points()
    {
        var predict = Kinds.Predict("ukf", Dynamics.Continuous(Pendulum));
        var replaced = predict.Apply(Estimate.FromVariances([1, 0], [0.04, 0.01]), new(1)).WithMoments([0.2, 0], Diagonal(1e-4, 1e-4));
        var fresh = Estimate.FromVariances([0.2, 0], [1e-4, 1e-4]) with { Time = 1 };

        Assert.Equal(predict.Apply(fresh, new(2)).Mean.ToArray(), predict.Apply(replaced, new(2)).Mean.ToArray());
    }

    // The points of a linear model that does not say so are kept too, and must give the Kalman smoother.
    [Fact]
    public void The_smoother_passes_back_through_kept_points()
    {
        var (matrix, density) = (Rows([0, 1], [-1, -0.1]), Diagonal(0, 1e-5));
        var prior = Estimate.FromVariances([1, 0], [0.04, 0.01]);
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Noise.Gaussian(Diagonal(0.1)));
        Estimate First(Predict predict) => predict.Smooth(predict.Then(Update.Linear(sensor)).Scan(prior, WithEmptyRows(Measured)))[2];

        var exact = First(Predict.Linearized(Dynamics.Continuous(Model.Linear(matrix), density)));
        var byPoints = First(Kinds.Predict("ukf", Dynamics.Continuous(Opaque(matrix), density)));

        Close.Equal(exact.Mean, byPoints.Mean, 1e-7);
        Close.Equal(exact.CovarianceMatrix(), byPoints.CovarianceMatrix(), 1e-7);
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void Every_sensor_of_one_time_reads_the_step_that_led_there(string kind)
    {
        var fix = new Sensor(Model.Linear(Rows([1, 0])), Noise.Gaussian(Diagonal(1))) { Name = "fix" };
        var travelled = Model.FromFunction(2, 1, (x, context, z) => z[0] = x[1] * context.Dt);
        var odometer = new Sensor(travelled, Noise.Gaussian(Diagonal(1e-8))) { Name = "odometer" };
        var filter = Kinds.Filter(kind, Dynamics.Continuous(Model.Linear(Rows([0, 1], [0, 0]))), fix).Then(Kinds.Update(kind, odometer));
        Observation[] rows = [new(4, 11) { Sensor = "fix" }, new(4), new(4, 12) { Sensor = "odometer" }];

        Assert.Equal(3, filter.Scan(Estimate.FromVariances([0, 0], [1, 25]), rows).Last().Mean[1], 1e-3);
    }

    private static IEnumerable<Observation> WithEmptyRows(Observation[] measured) =>
        measured.SelectMany(row => Enumerable.Range(1, 11).Select(k => new Observation(row.Time - 6 + (k / 2.0))).Append(row));
}
