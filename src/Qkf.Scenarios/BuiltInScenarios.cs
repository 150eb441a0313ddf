namespace Qkf.Scenarios;

/// <summary>The scenario files in the BuiltIn folder, which are embedded in the program.</summary>
internal static class BuiltInScenarios
{
    private const string Extension = ".toml";

    public static IReadOnlyList<string> Names { get; } =
    [
        .. typeof(BuiltInScenarios).Assembly.GetManifestResourceNames()
            .Where(resource => resource.EndsWith(Extension, StringComparison.Ordinal))
            .Select(resource => resource[..^Extension.Length])
            .Order(StringComparer.Ordinal),
    ];

    public static string Text(string name)
    {
        using var reader = new StreamReader(typeof(BuiltInScenarios).Assembly.GetManifestResourceStream(name + Extension)!);
        return reader.ReadToEnd();
    }

    /// <summary>The comment on the file's first line.</summary>
    public static string Description(string name) => Text(name).Split('\n')[0].Trim('#', ' ', '\r');
}
