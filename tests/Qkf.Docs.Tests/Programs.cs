using System.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Qkf.Docs.Tests;

/// <summary>Builds and runs programs against the public surface, as a user's would be. Each method returns what was printed.</summary>
internal static class Programs
{
    private static readonly string[] ImplicitUsings = ["using System;", "using System.Collections.Generic;", "using System.Linq;"];

    public static string RunCSharp(string code)
    {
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
        var program = Beside($"{Guid.NewGuid():N}.dll");
        try
        {
            using (var stream = File.Create(program))
                Assert.DoesNotContain(compilation.Emit(stream).Diagnostics, found => found.Severity >= DiagnosticSeverity.Warning);
            var tests = Beside("Qkf.Docs.Tests");
            return Dotnet("exec", "--runtimeconfig", $"{tests}.runtimeconfig.json", "--depsfile", $"{tests}.deps.json", program);
        }
        finally
        {
            File.Delete(program);
        }
    }

    public static string RunFSharp(string code)
    {
        using var folder = new TempFolder();
        string[] libraries = ["MathNet.Numerics", "Qkf.Filters", "Qkf.Tracking", "Qkf.FSharp", "Qkf.Scenarios", "Qkf.Commands"];
        return Dotnet(
            ["fsi", "--warnaserror", .. libraries.Select(name => $"--reference:{Beside($"{name}.dll")}"), folder.Write("code.fsx", code)]);
    }

    public static string Dotnet(params string[] arguments)
    {
        var command = new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1" },
        };
        using var process = Process.Start(command)!;
        var error = process.StandardError.ReadToEndAsync();
        var printed = process.StandardOutput.ReadToEnd().ReplaceLineEndings("\n");
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, printed + error.Result);
        return printed;
    }

    private static string Beside(string name) => Path.Combine(AppContext.BaseDirectory, name);
}
