using System.Reflection;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios;

/// <summary>The [code] table of a resolved scenario: which code it holds. The code itself never travels, and is never stored.</summary>
/// <param name="Program">The program's name, for messages.</param>
/// <param name="Scenario">The program's name for the scenario, or null if it gave only filters to a scenario file.</param>
/// <param name="Build">The fingerprint of the code and of the values that it holds.</param>
internal sealed record CodeStamp(string Program, string? Scenario, string Build)
{
    private const string Key = "code";

    public static string ThisProgram { get; } = Assembly.GetEntryAssembly()?.GetName().Name ?? "program";

    public static CodeStamp OfThisProgram(string? scenario = null) => new(ThisProgram, scenario, "");

    /// <summary>Takes the table out of a scenario that has one.</summary>
    public static CodeStamp? TakeFrom(TableNode document)
    {
        if (!document.Entries.Remove(Key, out var node))
            return null;
        var section = new Setting(node, Scope.ForConstants(), Key, Key).Section("program", "scenario", "build");
        return new(section.Require("program").Text(), section["scenario"]?.Text(), section.Require("build").Text());
    }

    public string ToToml() => $"\n[{Key}]\n{Line("program", Program)}{Line("scenario", Scenario)}{Line("build", Build)}";

    private static string Line(string key, string? text) =>
        text is null ? "" : $"{key} = {TomlText.Value(new ScalarNode(default, text))}\n";
}
