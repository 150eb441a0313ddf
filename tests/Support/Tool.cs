using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using Qkf.Commands;
using Qkf.Commands.Shell;

namespace Qkf.Tests.Support;

/// <summary>How a command ended, and what it printed.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Output)!;

    /// <summary>The rows that <c>--csv</c> printed, each by column name.</summary>
    public List<Dictionary<string, string>> Csv
    {
        get
        {
            var lines = Succeeded().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(',')).ToList();
            return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
        }
    }

    public Outcome Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}: {Error}");
        return this;
    }

    /// <summary>Asserts exit code 2, nothing on standard output, and a message that holds each of these phrases.</summary>
    public void Refused(params string[] phrases)
    {
        Assert.True(ExitCode == 2, $"Exit code {ExitCode}: {Error}");
        Assert.Equal("", Output);
        Assert.All(phrases, phrase => Assert.True(Error.Contains(phrase, StringComparison.Ordinal), $"'{phrase}' is not in: {Error}"));
    }

    /// <summary>Asserts exit code 1, and a message that holds this phrase.</summary>
    public void Failed(string phrase) => Assert.True(ExitCode == 1 && Error.Contains(phrase, StringComparison.Ordinal), ToString());

    public override string ToString() => $"Exit code {ExitCode}: {Error}";
}

/// <summary>Runs <c>qkf</c>.</summary>
internal static class Tool
{
    /// <summary>Runs a command inside the test's process, which is quick. Paths must be absolute, and <c>--out</c> given.</summary>
    public static Task<Outcome> RunAsync(params string[] arguments) => RunAsync(new QkfTool(), arguments);

    /// <summary>The same, as a program with scenarios and filters of its own.</summary>
    public static async Task<Outcome> RunAsync(QkfTool tool, params string[] arguments)
    {
        using StringWriter output = new(CultureInfo.InvariantCulture), error = new(CultureInfo.InvariantCulture);
        var code = await Task.Run(() => Application.RunAsync(arguments, new Terminal(output, error), tool.BuildCatalog, default));
        return new(code, output.ToString(), error.ToString());
    }

    /// <summary>A command as a process of its own, to be given a folder or an environment and then started.</summary>
    public static ProcessStartInfo Command(params string[] arguments) => CommandOf("Qkf.Cli", arguments);

    /// <summary>The same, for any program that the test project refers to.</summary>
    public static ProcessStartInfo CommandOf(string program, params string[] arguments) =>
        new(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [Path.Combine(AppContext.BaseDirectory, $"{program}.dll"), .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

    /// <summary>Runs a process to its end, and ends it if it hangs.</summary>
    public static async Task<Outcome> RunAsync(ProcessStartInfo command)
    {
        using var process = Process.Start(command)!;
        return await FinishAsync(process);
    }

    public static async Task<Outcome> FinishAsync(Process process)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        using var ending = patience.Token.Register(() => process.Kill(entireProcessTree: true));
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return new(process.ExitCode, await output, await error);
    }
}
