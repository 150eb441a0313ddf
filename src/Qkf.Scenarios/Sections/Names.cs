using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Names end up as columns and cells of CSV and Parquet files, in SQL and in HTML. These rules keep them harmless there,
/// and keep two of them from claiming one column.
/// </summary>
internal static class Names
{
    private const string LabelPunctuation = "_-+./()% ";

    /// <summary>A name that expressions can read.</summary>
    public static string Identifier(string name, Setting at) =>
        !ExpressionParser.IsName(name) || name.Length > Limits.NameLength
            ? throw at.Error(
                $"{Setting.Quote(name)} cannot be a name. "
                + $"Use up to {Limits.NameLength} letters, digits and underscores, with no digit first.")
            : Scope.BuiltInNames.Contains(name) ? throw at.Error(
                $"{Setting.Quote(name)} already has a meaning in expressions. Choose another name.")
            : name;

    /// <summary>The name of a sensor, a component or a filter, which no expression reads.</summary>
    public static string Label(Setting entry) =>
        entry.Key is { Length: > 0 and <= Limits.NameLength } name
        && (char.IsLetterOrDigit(name[0]) || name[0] == '_')
        && name[^1] != ' '
        && name.All(character => char.IsLetterOrDigit(character) || LabelPunctuation.Contains(character))
            ? name
            : throw entry.Error(
                $"{Setting.Quote(entry.Key)} cannot be a name. Start with a letter or a digit, "
                + $"and use up to {Limits.NameLength} letters, digits, spaces and {LabelPunctuation.Trim()}");

    /// <summary>A short line of text to show as it is, such as a title or a unit.</summary>
    public static string Caption(Setting setting, int longest) =>
        setting.Text() is var text && text.Length <= longest && !text.Any(char.IsControl)
            ? text
            : throw setting.Error($"Give one line of at most {longest} characters.");
}
