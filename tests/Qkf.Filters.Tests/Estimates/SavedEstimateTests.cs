using System.Text.Json;
using System.Text.Json.Nodes;
using Qkf.Filters.Estimates;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Estimates;

public class SavedEstimateTests
{
    private static readonly Sensor Radar =
        new(RangeAndBearing(2), Noise.Independent(Skewed(0.1), Skewed(0.01))) { Name = "radar", Angles = [1], CorrelationTime = 3 };

    [Theory]
    [MemberData(nameof(Variants.All), MemberType = typeof(Variants))]
    public void AFilterGoesOnFromItsJsonWithTheSameBits(string variant)
    {
        var (kept, loaded) = (Prior(), Prior());
        foreach (var observation in Log())
        {
            kept = Filter(variant).Apply(kept, observation);
            loaded = Filter(variant).Apply(Estimate.FromJson(loaded.ToJson()), observation);
            Assert.Equal(kept, loaded);
        }

        Assert.Equal(kept, JsonSerializer.Deserialize<Estimate[]>(JsonSerializer.Serialize(new[] { kept }))![0]);
    }

    [Fact]
    public void TheFirstFormatStillLoads()
    {
        var json = File.ReadAllText(Repository.File("tests/Qkf.Filters.Tests/Estimates/format-1.json"));
        var saved = Estimate.FromJson(json);

        // The source was last heard at time 5, so the row counts as this share of one.
        var next = new FilterState(saved);
        Filter("shadowed qekf").Advance(next, new(8, [11.3, 0.45]) { Source = "1" });

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(json), JsonNode.Parse(saved.ToJson())));
        Assert.Equal(Math.Tanh(3 / 6.0), next.Share);
        Assert.Equal([1.5, double.PositiveInfinity], saved.Memory("mine").ToArray());
    }

    [Theory]
    [InlineData("qekf", "qekf")]
    [InlineData("gmekf", "gmekf with tails")]
    [InlineData("qenkf", "qenkf")]
    public void AFilterGoesOnFromWhatAReleaseSavedAsThatReleaseDid(string name, string variant)
    {
        var next = Filter(variant).Apply(Saved(name), new(8, 11.3, 0.45) { Source = "1" });

        Close.Equal(Gaussian.Of(Saved($"{name}-next")), next);
        Assert.Equal([1.5], next.Memory("mine").ToArray());

        static Estimate Saved(string file) =>
            Estimate.FromJson(File.ReadAllText(Repository.File($"tests/Releases/0.2.0/estimates/{file}.json")));
    }

    [Fact]
    public void AFailedEstimateIsSavedToo()
    {
        var failed = Predict.Linearized(Dynamics.Discrete(Model.Linear(Diagonal(1e300)))).Apply(new([1e300], Identity(1)), new(1));

        Assert.Equal(StepStatus.Failed, failed.Status);
        Assert.Equal(failed, Estimate.FromJson(failed.ToJson()));
    }

    [Theory]
    [InlineData("\"format\":1", "\"format\":2", "Upgrade Qkf")]
    [InlineData("\"format\":1,", "", "no format number")]
    [InlineData("\"mean\":[1,2]", "\"mean\":[1]", "covariance has 2 entries")]
    [InlineData("\"mean\":[1,2]", "\"mean\":[1,\"NaN\"]", "finite")]
    [InlineData("\"mean\":[1,2],", "", "mean")]
    [InlineData("[0,1]]", "[0,-1]]", "not positive semi-definite")]
    [InlineData("\"memory\":{}", "\"memory\":{},\"updates\":[{\"slopes\":[1],\"noise\":[],\"residual\":[]}]", "slopes")]
    [InlineData("\"initial\"", "\"new\"", "not the status")]
    public void WhatIsNoEstimateIsRefusedWithTheCause(string part, string replacement, string cause)
    {
        var json = new Estimate([1, 2], Identity(2)).ToJson().Replace(part, replacement);

        Assert.Contains(cause, Assert.ThrowsAny<JsonException>(() => Estimate.FromJson(json)).Message);
    }

    private static Estimate Prior() => Estimate
        .FromDistribution(Noise.Independent(Noise.Gamma(2, 0.1).WithMean(10), Noise.Gaussian(0.1, 5)))
        .WithMemory("mine", 1.5, double.PositiveInfinity);

    private static FilterStep Filter(string variant) =>
        Variants.Predict(variant, Dynamics.Continuous(Model.Linear(Rows([0, 0.01], [-0.01, 0])), 0.01 * Identity(2)))
            .Then(Variants.Update(variant, Radar));

    private static IEnumerable<Observation> Log() => Enumerable.Range(1, 6).Select(time => time == 1
        ? new Observation(time) { Controls = [2] }
        : new(time, time == 3 ? double.NaN : 11.2 + (0.1 * Math.Sin(time)), 0.46 - (0.01 * time)) { Source = $"{time % 2}" });
}
