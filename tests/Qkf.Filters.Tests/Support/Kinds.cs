using Qkf.Filters.Steps;

namespace Qkf.Filters.Tests;

/// <summary>The filters by name, so that one test covers every filter to which it applies.</summary>
internal static class Kinds
{
    public static TheoryData<string> All => Where(_ => true);

    /// <summary>All but the ensembles, whose answers carry sampling error.</summary>
    public static TheoryData<string> Deterministic => Where(kind => !kind.IsEnsemble);

    public static TheoryData<string> DeterministicQuadratic => Where(kind => kind is { IsEnsemble: false, IsQuadratic: true });

    public static FilterKind Named(string name) => FilterKind.All.Single(kind => kind.Name == name);

    public static Predict Predict(string name, Dynamics dynamics) => Filters.Predict.Using(dynamics, Named(name).PredictMoments);

    /// <summary>A mixture comes without its tails, so that it too is exact on a Gaussian noise.</summary>
    public static Update Update(string name, Sensor sensor) => Named(name).UpdateFor(sensor) with { Safeguard = !Named(name).IsMixture };

    public static FilterStep Filter(string name, Dynamics dynamics, Sensor sensor) => Predict(name, dynamics).Then(Update(name, sensor));

    private static TheoryData<string> Where(Func<FilterKind, bool> applies) => [.. FilterKind.All.Where(applies).Select(kind => kind.Name)];
}
