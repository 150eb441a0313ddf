using Qkf.Filters.Estimates;
using Qkf.Filters.Steps;
using Qkf.Filters.Updates;
using Qkf.Numerics.Symbolic;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

public class FusedStepTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 21)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ItGivesTheBitsOfTheSeparateSteps(int seed)
    {
        var random = new Random(seed);
        var (n, m) = (random.Next(1, 8), random.Next(1, 4));
        var slopes = RandomMatrix(m, n, random).Map(slope => Math.Abs(slope) < 0.5 ? 0 : slope);
        var model = seed % 2 == 0 ? Opaque(slopes) : Compiled(n, x => [.. Enumerable.Range(0, m).Select(i => Curve(slopes.Row(i), x))]);
        var predict = Predict.Linearized(
            Dynamics.Continuous(Model.Linear((0.1 * RandomMatrix(n, n, random)) - Identity(n)), RandomCovariance(n, random)));
        var sensor = new Sensor(model, Skewed(0.2).WithMean(0.1).Repeat(m)) { Angles = [0] };
        var update = (seed % 7) switch
        {
            0 => Update.Linear(sensor),
            1 => Update.Polynomial(sensor, 2),
            2 => Update.Mixture(sensor) with { Shadow = false },
            3 or 4 => Update.Mixture(sensor),
            _ => Update.Quadratic(sensor),
        };
        var fused = update.Shadow ? (IFusedStep)FusedShadowStep.Of([predict, update])! : FusedStep.Of([predict, update])!;
        var estimate = new Estimate(RandomVector(n, random), RandomCovariance(n, random));
        var state = new FilterState(estimate);

        for (var step = 1; step <= 100; step++)
        {
            // Some of these are far enough out to fall back, some need wrapping, and some are missing.
            var values = RandomVector(m, random).Select(value => random.Next(4) == 0 ? double.NaN : 2 * value);
            var observation = new Observation(estimate.Time + random.NextDouble(), [.. values]);
            var expected = update.Apply(predict.Apply(estimate, observation), observation);
            var declines = expected.Status == StepStatus.Predicted || (update.Shadow && expected.Layout != estimate.Layout)
                || Widenings(expected) != Widenings(estimate);

            Assert.Equal(declines ? null : expected, fused.TryApply(estimate, observation.AsReading()));
            Assert.Equal(expected, estimate = predict.Then(update).Apply(estimate, observation));
            predict.Then(update).Advance(state, observation.AsReading());
            Assert.Equal(expected, state.ToEstimate());
        }

        double Widenings(Estimate estimate) => update.Shadow ? 0 : SafeguardMemory.Read(estimate.MemoryCells).Widenings;

        static Symbol Curve(IEnumerable<double> row, Symbol[] x) =>
            row.Zip(x).Aggregate(Symbol.Apply(Operation.Sin, x[0]), (sum, term) => sum + (term.First * term.Second));
    }
}
