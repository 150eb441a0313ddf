namespace Qkf.Benchmarks.Safeguard;

/// <summary>A change to the built-in rendezvous, as <c>--set</c> would make it.</summary>
internal sealed record StressCase(string Name, params string[] Overrides)
{
    /// <summary>Whether the first half of each run is as built in.</summary>
    public bool StartsHalfway { get; init; }

    public static StressCase operator +(StressCase a, StressCase b) => new($"{a.Name}, {b.Name}", [.. a.Overrides, .. b.Overrides]);
}

/// <summary>The conditions under which the safeguard is tried.</summary>
internal static class StressCases
{
    private const string Camera = """azimuth = "atan2(y, x)", elevation = "asin(z / sqrt(x^2 + y^2 + z^2))" """;
    private const string Range = """range = "0.1 * sqrt(x^2 + y^2 + z^2)" """;
    private const string SecondStation =
        """a2 = "atan((x - 30) / 90)", e2 = "atan((z + y / 10) / 50)", r2 = "0.1 * sqrt((x - 50)^2 + y^2 + (z - 20)^2)" """;

    private static readonly StressCase One = Measuring("1 component", """azimuth = "atan2(y, x)" """);
    private static readonly StressCase Three = Measuring("3 components", $"{Camera}, {Range}");
    private static readonly StressCase Six = Measuring("6 components", $"{Camera}, {Range}, {SecondStation}");

    private static readonly StressCase Gamma = Assuming("gamma noise", """distribution = "gamma", shape = 2, scale = 1.8e-3, mean = 0""");
    private static readonly StressCase Mixture = Assuming("mixture noise", "means = [0, 7e-3], stds = [1e-3, 3e-3], weights = [9, 1]");
    private static readonly StressCase Wide = new("wide prior", "state.variance=[1e-2, 1e-2, 1e-2, 1e-7, 1e-7, 1e-7]");
    private static readonly StressCase Gate = new("gate 30", [.. SafeguardStudy.Filters.Select(name => $"filters.{name}.gate=30")]);

    private static readonly StressCase Gaussian = Really("truly Gaussian", "std = 2.517e-3");
    private static readonly StressCase Mirrored = Really("truly mirrored", "values = [-1e-3, 3e-3, 9e-3], weights = [15, 2, 1]");

    // The assumed values, and one time in a hundred an extra Gaussian error of 0.05 rad.
    private static readonly StressCase Outliers = Really(
        "1% outliers",
        "means = [1e-3, -3e-3, -9e-3, 1e-3, -3e-3, -9e-3], stds = [0, 0, 0, 0.05, 0.05, 0.05], weights = [1485, 198, 99, 15, 2, 1]");

    public static IReadOnlyList<StressCase> All { get; } =
    [
        new("as built in"),
        One,
        Three,
        Six,
        Gamma,
        Mixture,
        Gamma + One,
        Gamma + Six,
        Mixture + Three,
        Wide,
        Wide + One,
        Wide + Six,
        Wide + Gamma,
        Wide + Mixture,
        Gaussian,
        Really("truly gamma", """distribution = "gamma", shape = 2, scale = 1.78e-3, mean = 0"""),
        Mirrored,
        Gaussian with { Name = "Gaussian from halfway", StartsHalfway = true },
        Mirrored with { Name = "mirrored from halfway", StartsHalfway = true },
        Really("truly 1.5 times larger", "values = [1.5e-3, -4.5e-3, -13.5e-3], weights = [15, 2, 1]"),
        Really("truly half as large", "values = [0.5e-3, -1.5e-3, -4.5e-3], weights = [15, 2, 1]"),
        Gamma + Really("truly Gaussian", "std = 2.546e-3"),
        Gate,
        Outliers,
        Outliers + Gate,
        Outliers + Six,
        Outliers + Wide + Gate,
    ];

    private static StressCase Measuring(string name, string components) =>
        new(name, $"sensors.camera.measure={{ {components} }}", "units={}");

    private static StressCase Assuming(string name, string noise) => new(name, $"sensors.camera.noise={{ {noise} }}");

    private static StressCase Really(string name, string noise) => new(name, $"sensors.camera.true_noise={{ {noise} }}");
}
