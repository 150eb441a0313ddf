using System.Text.RegularExpressions;

namespace Qkf.Docs.Tests;

/// <summary>The README and the manual.</summary>
internal static class Pages
{
    public static IEnumerable<string> All =>
        Directory.GetFiles(Repository.File("docs"), "*.md").Select(path => $"docs/{Path.GetFileName(path)}").Prepend("README.md");

    public static string Text(string page) => File.ReadAllText(Repository.File(page));

    /// <summary>A page's snippets in one language, end to end: later ones build on earlier ones.</summary>
    public static string Code(string page, string language) => string.Concat(
        Regex.Matches(Text(page), $@"^```{language}\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)
            .Select(match => match.Groups[1].Value));
}
