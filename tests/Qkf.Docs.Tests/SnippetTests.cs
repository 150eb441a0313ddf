using System.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Qkf.Docs.Tests;

/// <summary>Compiles and runs every snippet against the public surface. A comment <c>// Prints: TEXT</c> is checked too.</summary>
public sealed class SnippetTests : IDisposable
{
    private const string Promise = "// Prints: ";

    private static readonly string[] ImplicitUsings = ["using System;", "using System.Collections.Generic;", "using System.Linq;"];

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    public static TheoryData<string> PagesWith(string language) => [.. Pages.All.Where(page => Pages.Code(page, language).Length > 0)];

    [Theory]
    [MemberData(nameof(PagesWith), "csharp")]
    public void CSharpRuns(string page)
    {
        var code = Pages.Code(page, "csharp");
        var lines = code.Split('\n')
            .ToLookup(line => line.StartsWith("using ", StringComparison.Ordinal) && !line.Contains('=', StringComparison.Ordinal));
        var source = string.Join('\n', [.. ImplicitUsings.Union(lines[true]), .. lines[false]]);
        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator);
        var compilation = CSharpCompilation.Create(
            "Snippet",
            [CSharpSyntaxTree.ParseText(source)],
            libraries.Select(path => MetadataReference.CreateFromFile(path)),
            new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable));

        // Beside the test, where the libraries are.
        var program = Path.Combine(AppContext.BaseDirectory, $"{folder.Name}.dll");
        using (var stream = File.Create(program))
            Assert.DoesNotContain(compilation.Emit(stream).Diagnostics, diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning);

        Run(code, "exec", "--runtimeconfig", Beside("Qkf.Docs.Tests.runtimeconfig.json"), program);
        File.Delete(program);
    }

    [Theory]
    [MemberData(nameof(PagesWith), "fsharp")]
    public void FSharpRuns(string page)
    {
        var (code, script) = (Pages.Code(page, "fsharp"), Path.Combine(folder.FullName, "snippet.fsx"));
        File.WriteAllText(script, code);
        string[] libraries = ["MathNet.Numerics", "Qkf.Filters", "Qkf.Tracking", "Qkf.FSharp"];

        Run(code, ["fsi", "--warnaserror", .. libraries.Select(name => $"--reference:{Beside($"{name}.dll")}"), script]);
    }

    public void Dispose() => folder.Delete(recursive: true);

    private static string Beside(string name) => Path.Combine(AppContext.BaseDirectory, name);

    private static void Run(string code, params string[] arguments)
    {
        var command = new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1" },
        };
        using var process = Process.Start(command)!;
        var error = process.StandardError.ReadToEndAsync();
        var printed = process.StandardOutput.ReadToEnd().ReplaceLineEndings("\n").Split('\n');
        process.WaitForExit();

        Assert.True(process.ExitCode == 0, error.Result);
        foreach (var line in code.Split('\n').Select(line => line.Split(Promise)).Where(parts => parts.Length > 1))
            Assert.True(printed.Contains(line[1]), $"'{line[1]}' is not in:\n{string.Join('\n', printed)}");
    }
}
