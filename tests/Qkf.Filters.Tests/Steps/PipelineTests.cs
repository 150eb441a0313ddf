using System.Reflection;
using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

public class PipelineTests
{
    private static readonly Observation[] Observations = [.. Rendezvous.Simulate(0).Select(step => step.Observation)];

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void FiltersArePureOnAnyThread(string kind)
    {
        var filter = Filter(kind);
        var expected = filter.Scan(Rendezvous.Prior, Observations).ToList();

        Parallel.For(1, expected.Count, k => Assert.Equal(expected[k], filter.Apply(expected[k - 1], Observations[k])));
        Assert.Equal(expected, Filter(kind).Scan(Rendezvous.Prior, Observations));
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void APipelineIsItsStepsInTurn(string kind)
    {
        // The prior's angle wraps; one component goes missing, one is an outlier, and some steps fall back.
        var (predict, update) = (Kinds.Predict(kind, Rendezvous.Dynamics), Kinds.Update(kind, Rendezvous.Camera) with { Gate = 30 });
        var (pipeline, estimate) = (predict.Then(update), Rendezvous.Prior with { Angles = [3] });
        var state = new FilterState(estimate);
        foreach (var (k, plain) in Observations.Index())
        {
            var observation = k is 50 or 60 ? new(plain.Time, plain.Values[0], k == 50 ? double.NaN : 1) : plain;
            var expected = update.Apply(predict.Apply(estimate, observation), observation);
            pipeline.Advance(state, observation.AsReading());
            estimate = pipeline.Apply(estimate, observation);

            Assert.Equal(expected, estimate);
            Assert.Equal(expected, state.ToEstimate());
        }
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void AStoredEstimateComesBackExactly(string kind)
    {
        var estimate = Filter(kind).Apply(Rendezvous.Prior with { Angles = [3] }, Observations[0] with { Inputs = [7] });
        using var stream = new MemoryStream();
        estimate.Write(new(stream));
        stream.Position = 0;

        Assert.Equal(estimate, Estimate.Read(new(stream)));
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void AStepAllocatesOnlyItsResult(string kind)
    {
        var filter = Kinds.Predict(kind, Rendezvous.Dynamics).Then(Kinds.Named(kind).UpdateFor(Rendezvous.Camera));
        var (estimate, state) = (Rendezvous.Prior, new FilterState(Rendezvous.Prior));

        var inPlace = Allocated(observation => filter.Advance(state, observation.AsReading()));
        var applied = Allocated(observation => estimate = filter.Apply(estimate, observation));

        Assert.Equal(0, inPlace);
        Assert.Equal(Allocated(_ => estimate = state.ToEstimate()), applied);

        long Allocated(Action<Observation> step) => Allocation.Of(() =>
        {
            (estimate, state) = (filter.Apply(Rendezvous.Prior, Observations[0]), new(Rendezvous.Prior));
            filter.Advance(state, Observations[0].AsReading());
            return () =>
            {
                foreach (var observation in Observations.AsSpan(1))
                    step(observation);
            };
        });
    }

    [Fact]
    public void StepsCompareByValue()
    {
        Predict predict = Kinds.Predict("qukf", Rendezvous.Dynamics);
        Update update = Kinds.Update("qukf", Rendezvous.Camera), gated = update with { Gate = 30 };

        Assert.Equal(Filter("qukf"), Filter("qukf"));
        Assert.Equal(Filter("qukf").GetHashCode(), Filter("qukf").GetHashCode());
        Assert.Equal(predict.Then(update).Then(gated), predict.Then(update.Then(gated)));
        Assert.Equal(new Sensor(RangeAndBearing(2), Skewed().Repeat(2)), new Sensor(RangeAndBearing(2), Skewed().Repeat(2)));
        Assert.NotEqual(update, gated);
    }

    [Fact]
    public void PublicTypesAreImmutable()
    {
        var types = typeof(Estimate).Assembly.GetExportedTypes()
            .Where(type => !type.IsEnum && !type.IsSubclassOf(typeof(Delegate)))
            .ToList();

        Assert.All(types.SelectMany(type => type.GetFields()), field => Assert.True(field.IsInitOnly));
        Assert.All(types.SelectMany(type => type.GetProperties()), property =>
        {
            Assert.True(property.SetMethod?.ReturnParameter.GetRequiredCustomModifiers().Contains(typeof(IsExternalInit)) ?? true);
            Assert.False(property.PropertyType.IsArray || property.PropertyType.Assembly == typeof(Matrix).Assembly);
        });
        Assert.DoesNotContain(
            types.SelectMany(type => type.GetFields(BindingFlags.Instance | BindingFlags.NonPublic)), field => !field.IsInitOnly);
    }

    [Fact]
    public void MatricesAreCopiedAtTheBoundary()
    {
        var matrix = Identity(1);
        var (prior, update) = (new Estimate([0], matrix), Update.Linear(new(Model.Linear(matrix), Noise.Gaussian(matrix))));

        matrix[0, 0] = 100;
        prior.CovarianceMatrix()[0, 0] = 100;

        Assert.Equal(0.5, update.Apply(prior, new(0, 1)).Mean[0]);
    }

    [Fact]
    public void AUsersStepJoinsAPipeline()
    {
        var filter = new Inflate(3).Then(Update.Linear(new(Model.Linear(Identity(1)), Noise.Gaussian(1))));

        Assert.Equal(0.75, filter.Apply(Estimate.FromVariances([0], [1]), new(0, 1)).Mean[0]);
    }

    [Fact]
    public void SensorsAreChosenByName()
    {
        var filter = Predict.Linearized(Dynamics.Constant(2))
            .Then(Update.Linear(new(Model.Linear(Identity(2)), Noise.Gaussian(Identity(2))) { Name = "both" }))
            .Then(Update.Quadratic(new(Model.Linear(Rows([0, 1])), Noise.Gaussian(0.5)) { Name = "second" }));
        var prior = new Estimate([0, 0], Identity(2));

        Close.Equal([0.5, 2], filter.Scan(prior, [new(1, 1, 2) { Sensor = "both" }, new(2, 3) { Sensor = "second" }]).Last().Mean);
        Assert.Contains("'secnd'", Assert.Throws<ArgumentException>(() => filter.Apply(prior, new(1, 3) { Sensor = "secnd" })).Message);
    }

    [Fact]
    public void TimeCannotRunBackwards() =>
        Assert.Contains("in order", Assert.Throws<ArgumentException>(() => Filter("ekf").Apply(Rendezvous.Prior, new(-1))).Message);

    [Fact]
    public async Task AStreamScansLikeAList() => Assert.Equal(
        Filter("qekf").Scan(Rendezvous.Prior, Observations),
        await Filter("qekf").ScanAsync(Rendezvous.Prior, Observations.ToAsyncEnumerable()).ToListAsync());

    private static FilterStep Filter(string kind) => Kinds.Filter(kind, Rendezvous.Dynamics, Rendezvous.Camera);

    private sealed record Inflate(double Factor) : FilterStep
    {
        public override Estimate Apply(Estimate estimate, Observation observation) =>
            estimate.WithMoments(estimate.Mean, Factor * estimate.CovarianceMatrix());
    }
}
