using System.Text.RegularExpressions;

namespace Qkf.Docs.Tests.Layout;

/// <summary>A source file, by its path from the repository's root.</summary>
internal sealed partial record SourceFile(string Path, string Text)
{
    private static readonly string[] Roots = ["src", "tests", "examples", "analysis"];

    public static IReadOnlyList<SourceFile> All { get; } =
    [
        .. from root in Roots
           from file in Directory.EnumerateFiles(Repository.File(root), "*", SearchOption.AllDirectories)
           let path = System.IO.Path.GetRelativePath(Repository.File(""), file).Replace('\\', '/')
           where System.IO.Path.GetExtension(path) is ".cs" or ".fs" or ".fsx" && !path.Split('/').Any(part => part is "bin" or "obj")
           select new SourceFile(path, File.ReadAllText(file)),
    ];

    public static IEnumerable<SourceFile> OfProduct => All.Where(file => file.Path.StartsWith("src/", StringComparison.Ordinal));

    public string Project => Path.Split('/')[1];

    /// <summary>The project and the folders below it, with dots between them.</summary>
    public string Folder => string.Join('.', Path.Split('/')[1..^1]);

    /// <summary>Empty unless it is C# and declares one.</summary>
    public string Namespace => NamespaceLine().Match(Text).Groups[1].Value;

    /// <summary>The full names of its top-level C# types, without type parameters.</summary>
    public IEnumerable<string> Types => Declaration().Matches(Text).Select(match => $"{Namespace}.{match.Groups[1].Value}");

    [GeneratedRegex(@"^namespace (\S+);", RegexOptions.Multiline)]
    private static partial Regex NamespaceLine();

    [GeneratedRegex(@"^(?:public|internal) [a-z ]*?(?:class|struct|record|interface|enum|delegate \S+) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
