using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Data.Text;
using Qkf.Filters;
using Qkf.Filters.Steps;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Sections;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios;

/// <summary>Finds scenarios among those that a program has named, in files and among the built-in ones.</summary>
internal sealed record ScenarioCatalog
{
    private static readonly Origin Program = new("The program");

    private ScenarioCatalog()
    {
    }

    /// <summary>That of the plain tool.</summary>
    public static ScenarioCatalog Empty { get; } = new();

    public ImmutableSortedDictionary<string, Scenario> Scenarios { get; private init; } =
        ImmutableSortedDictionary.Create<string, Scenario>(StringComparer.OrdinalIgnoreCase);

    /// <summary>The kinds of filter that any scenario may ask for.</summary>
    public ImmutableList<CodeNode> FilterKinds { get; private init; } = [];

    public static CodeNode FilterKindOf(string name, Func<SystemModel, FilterStep> pipeline)
    {
        ArgumentNullException.ThrowIfNull(pipeline);
        RequireName(name, "filter");
        return FilterKind.All.Any(kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            ? throw Program.Error($"{Setting.Quote(name)} is a built-in kind of filter. Choose another name.")
            : new(Program, name, pipeline);
    }

    public ScenarioCatalog WithScenario(string name, Scenario scenario)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        RequireName(name, "scenario");
        return Scenarios.ContainsKey(name) ? throw Program.Error($"Two scenarios are named {Setting.Quote(name)}. Rename one.")
            : BuiltInScenarios.Names.Contains(name, StringComparer.OrdinalIgnoreCase)
                ? throw Program.Error($"{Setting.Quote(name)} is a built-in scenario. Choose another name.")
            : this with { Scenarios = Scenarios.Add(name, scenario) };
    }

    public ScenarioCatalog WithFilter(string name, Func<SystemModel, FilterStep> pipeline) =>
        FilterKinds.Any(kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            ? throw Program.Error($"Two filters are named {Setting.Quote(name)}. Rename one.")
            : this with { FilterKinds = FilterKinds.Add(FilterKindOf(name, pipeline)) };

    /// <summary>The program's scenario of this name, or else a file, or else a built-in scenario.</summary>
    public Scenario Load(string fileOrName, IEnumerable<string>? overrides = null, IEnumerable<string>? filters = null) =>
        Scenarios.TryGetKey(fileOrName, out var name)
            ? Build(Scenarios[name].CopySettings(), CodeStamp.OfThisProgram(name), overrides, filters)
            : Parse(ReadText(fileOrName), fileOrName, overrides, filters);

    /// <summary>Reads TOML. Where it is the resolved text of a scenario with code, that is taken from this program as it is now.</summary>
    public Scenario Parse(string text, string source, IEnumerable<string>? overrides = null, IEnumerable<string>? filters = null)
    {
        var (document, stamp) = Read(text, source);
        return stamp is null
            ? Build(document, CodeStamp.OfThisProgram(), overrides, filters)
            : Build(Link(document, name => Find(stamp, name) ?? throw Lacking(stamp, name, source)), stamp, overrides, filters);
    }

    /// <summary>The scenario whose resolved text this is. It refuses if this program lacks its code, or holds another build.</summary>
    public Scenario Reopen(string resolved, string source)
    {
        var scenario = Parse(resolved, source);
        return scenario.Stamp is not { } own || Read(resolved, source).Stamp is not { } wanted || own.Build == wanted.Build
            ? scenario
            : throw new InputException(
                source,
                null,
                $"The work needs build {wanted.Build} of {Subject(wanted)}, and the running program holds build {own.Build}. Its code "
                + "differs, or a value that the code holds or reads, such as an environment variable. Use one build throughout.");
    }

    /// <summary>As <see cref="Reopen"/>, but with stand-ins for code that is lacking, so that results can still be read.</summary>
    public Scenario Describe(string resolved, string source)
    {
        try
        {
            return Reopen(resolved, source);
        }
        catch (InputException) when (Read(resolved, source) is (var document, { } stamp))
        {
            return new(Link(document, name => new(Program, name, null)), stamp, [], []);
        }
    }

    private static void RequireName(string name, string thing)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (name is not [not '-', ..] || name.Length > Limits.NameLength
            || !name.All(each => char.IsLetterOrDigit(each) || each is '_' or '-'))
        {
            throw Program.Error(
                $"{Setting.Quote(name)} cannot name a {thing}. Use up to {Limits.NameLength} letters, digits, underscores and hyphens.");
        }
    }

    private static (TableNode Document, CodeStamp? Stamp) Read(string text, string source)
    {
        if (text.Length > Limits.FileBytes)
            throw new Origin(source).Error($"A scenario may be at most {Limits.FileBytes >> 20} MB.");
        var document = new TomlReader(line => new(source, line)).Read(text);
        return (document, CodeStamp.TakeFrom(document));
    }

    /// <summary>Puts code in each place where the text names some.</summary>
    private static TableNode Link(TableNode document, Func<string, CodeNode> find) => document.Copy(node =>
        node is ScalarNode { Value: string text } && CodeNode.NameIn(text) is { } name ? find(name) with { Origin = node.Origin } : node);

    private static string Subject(CodeStamp stamp) =>
        $"{(stamp.Scenario is { } name ? $"the scenario {Setting.Quote(name)}" : "the filters")} of the program {stamp.Program}";

    private CodeNode? Find(CodeStamp stamp, string part) =>
        (Scenarios.GetValueOrDefault(stamp.Scenario ?? "")?.CodeParts ?? []).Concat(FilterKinds).FirstOrDefault(code => code.Name == part);

    private InputException Lacking(CodeStamp stamp, string part, string source)
    {
        var missing = stamp.Scenario is { } name && !Scenarios.ContainsKey(name) ? "no scenario of that name" : $"no {Setting.Quote(part)}";
        var problem = $"The work needs the code of {Subject(stamp)}, and {CodeStamp.ThisProgram} has {missing}.";
        return new(source, null, $"{problem} Code never travels, so run the program that holds it.");
    }

    private Scenario Build(TableNode document, CodeStamp stamp, IEnumerable<string>? overrides, IEnumerable<string>? filters)
    {
        FilterSelection.AddDefaults(document);
        foreach (var assignment in overrides ?? [])
            Override.Apply(document, assignment);
        return new(document, stamp, [.. filters ?? []], FilterKinds);
    }

    private string ReadText(string fileOrName)
    {
        if (File.Exists(fileOrName))
            return TextFile.ReadAll(fileOrName, Limits.FileBytes);
        if (BuiltInScenarios.Names.Contains(fileOrName))
            return BuiltInScenarios.Text(fileOrName);

        var problem = Directory.Exists(fileOrName) ? "This is a folder, not a scenario file" : "There is no such file";
        var others = Scenarios.IsEmpty ? "no built-in scenario" : "no scenario of this program";
        throw new Origin(fileOrName)
            .Error($"{problem}, and {others} has this name.{Setting.Hint(fileOrName, [.. Scenarios.Keys, .. BuiltInScenarios.Names])}");
    }
}
