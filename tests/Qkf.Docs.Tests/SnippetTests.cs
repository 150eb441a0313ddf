namespace Qkf.Docs.Tests;

/// <summary>Compiles and runs every snippet against the public surface. A comment <c>// Prints: TEXT</c> is checked too.</summary>
public sealed class SnippetTests
{
    private const string Promise = "// Prints: ";

    public static TheoryData<string> PagesWith(string language) => [.. Pages.All.Where(page => Pages.Code(page, language).Length > 0)];

    [Theory]
    [MemberData(nameof(PagesWith), "csharp")]
    public void CSharpRuns(string page) => Check(Pages.Code(page, "csharp"), Programs.RunCSharp);

    [Theory]
    [MemberData(nameof(PagesWith), "fsharp")]
    public void FSharpRuns(string page) => Check(Pages.Code(page, "fsharp"), Programs.RunFSharp);

    private static void Check(string code, Func<string, string> run)
    {
        var printed = run(code);
        foreach (var line in code.Split('\n').Select(line => line.Split(Promise)).Where(parts => parts.Length > 1))
            Assert.True(printed.Split('\n').Contains(line[1]), $"'{line[1]}' is not in:\n{printed}");
    }
}
