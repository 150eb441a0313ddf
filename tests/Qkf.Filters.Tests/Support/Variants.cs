using Qkf.Filters.Steps;

namespace Qkf.Filters.Tests;

/// <summary>Every kind of filter with each option of its update, by name.</summary>
internal static class Variants
{
    private static readonly Dictionary<string, (string Kind, Func<Sensor, Moments, Update> Update)> Options = new()
    {
        ["gmekf with tails"] = ("gmekf", Filters.Update.Mixture),
        ["gmukf with tails"] = ("gmukf", Filters.Update.Mixture),
        ["sequential ekf"] = ("ekf", (sensor, moments) => Filters.Update.Polynomial(sensor, 1, moments)),
        ["sequential qekf"] = ("qekf", (sensor, moments) => Filters.Update.Polynomial(sensor, 2, moments)),
        ["sequential qukf"] = ("qukf", (sensor, moments) => Filters.Update.Polynomial(sensor, 2, moments)),
        ["cubic qekf"] = ("qekf", (sensor, moments) => Filters.Update.Polynomial(sensor, 3, moments)),
        ["quartic qukf"] = ("qukf", (sensor, _) => Filters.Update.Polynomial(sensor, 4, Moments.GaussHermite())),
        ["iterated ekf"] = ("ekf", (sensor, moments) => Filters.Update.Iterated(sensor, 10, moments)),
        ["iterated ukf"] = ("ukf", (sensor, moments) => Filters.Update.Iterated(sensor, 10, moments)),
        ["shadowed qekf"] = ("qekf", (sensor, moments) => Filters.Update.Quadratic(sensor, moments) with { Shadow = true }),
        ["shadowed qenkf"] = ("qenkf", (sensor, moments) => Filters.Update.Quadratic(sensor, moments) with { Shadow = true }),
        ["cubic qenkf"] = ("qenkf", (sensor, moments) => Filters.Update.Polynomial(sensor, 3, moments)),
    };

    public static TheoryData<string> All => [.. Names];

    public static TheoryData<string> Deterministic => [.. Names.Where(name => !name.Contains("enkf"))];

    private static IEnumerable<string> Names => FilterKind.All.Select(kind => kind.Name).Concat(Options.Keys);

    public static Predict Predict(string name, Dynamics dynamics) =>
        Kinds.Predict(Options.TryGetValue(name, out var option) ? option.Kind : name, dynamics);

    public static Update Update(string name, Sensor sensor) =>
        Options.TryGetValue(name, out var option)
            ? option.Update(sensor, Kinds.Named(option.Kind).UpdateMoments)
            : Kinds.Update(name, sensor);
}
