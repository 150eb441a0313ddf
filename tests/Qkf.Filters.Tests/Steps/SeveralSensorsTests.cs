using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

public class SeveralSensorsTests
{
    private static readonly Estimate Prior = Estimate.FromVariances([0, 0], [1, 1]);

    [Theory]
    [MemberData(nameof(Variants.Deterministic), MemberType = typeof(Variants))]
    public void OneSensorsWrongSkewLeavesAnIndependentStateAlone(string variant)
    {
        var (random, draw) = (new Random(3), new double[1]);
        var predict = Variants.Predict(variant, Dynamics.Continuous(Model.Linear(0 * Identity(2)), 0.01 * Identity(2)));
        var filter = predict.Then(Variants.Update(variant, Reading(0, "right"))).Then(Variants.Update(variant, Reading(1, "wrong")));
        var log = Enumerable.Range(1, 150).SelectMany(time => new[] { Draw(time, 1, "right"), Draw(time, -1, "wrong") }).ToList();

        var both = filter.Scan(Prior, log).Where((_, row) => row % 2 == 0);
        var alone = filter.Scan(Prior, log.Where(observation => observation.Sensor == "right"));

        foreach (var (expected, actual) in alone.Zip(both))
        {
            Assert.Equal(expected.Status, actual.Status);
            Close.Equal([expected.Mean[0], expected.Variance(0), 1], [actual.Mean[0], actual.Variance(0), 1], 1e-7);
        }

        static Sensor Reading(int state, string name) => new(Opaque(Identity(2).SubMatrix(state, 1, 0, 2)), Skewed()) { Name = name };

        Observation Draw(double time, int sign, string sensor)
        {
            Skewed().Sample(random, draw);
            return new(time, sign * draw[0]) { Sensor = sensor };
        }
    }

    [Theory]
    [MemberData(nameof(Variants.All), MemberType = typeof(Variants))]
    public void ControlsHoldWhateverInputsASensorGets(string variant)
    {
        var driven = Dynamics.Continuous(Model.FromFunction(1, 1, (_, context, rate) => rate[0] = context.Inputs[0]));
        var beacon = new Sensor(Model.FromFunction(1, 1, (x, context, y) => y[0] = context.Inputs[0] - x[0]), Noise.Gaussian(1));
        var predict = Variants.Predict(variant, driven);
        Observation[] log =
        [
            new(0) { Controls = [2] },
            new(1, 98) { Inputs = [100] },
            new(2, 46) { Inputs = [50], Controls = [-1] },
            new(3, 7) { Inputs = [10] },
        ];

        var filtered = predict.Then(Variants.Update(variant, beacon)).Scan(Estimate.FromVariances([0], [1e-6]), log).ToList();

        Close.Equal([0, 2, 4, 3], [.. filtered.Select(estimate => estimate.Mean[0])], 1e-4);
        Close.Equal([0, 2, 4, 3], [.. predict.Smooth(filtered).Select(estimate => estimate.Mean[0])], 1e-4);
    }

    [Fact]
    public void AnUnknownSensorIsRefusedUnlessAUsersStepReadsItsValues()
    {
        var update = Update.Linear(new(Model.Linear(Rows([1, 0])), Noise.Gaussian(1)) { Name = "gps" });
        var inflate = FilterStep.FromFunction((estimate, _) => estimate.WithMoments(estimate.Mean, 2 * estimate.CovarianceMatrix()));
        var reset = FilterStep.FromFunction((estimate, observation) =>
            observation.Sensor == "reset" ? estimate.WithMoments(observation.Values.AsSpan(), Identity(2)) : estimate);
        var filter = inflate.Then(reset).Then(update);

        Assert.Contains("'gsp'", Assert.Throws<ArgumentException>(() => filter.Apply(Prior, new(0, 1) { Sensor = "gsp" })).Message);
        Assert.Equal([3, 4], filter.Apply(Prior, new(0, 3, 4) { Sensor = "reset" }).Mean.ToArray());
    }
}
