using System.Globalization;
using System.Text.Json.Nodes;
using Qkf.Commands;
using Qkf.Commands.Shell;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Fitting;

/// <summary>Runs qkf's commands in this process, with a temporary folder for what they write.</summary>
internal sealed class Workbench : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("qkf-benchmark-");

    public string this[string name] => Path.Combine(folder.FullName, name);

    /// <summary>What a command prints with <c>--json</c>.</summary>
    public static async Task<JsonNode> JsonAsync(params string[] arguments)
    {
        using StringWriter output = new(CultureInfo.InvariantCulture), error = new(CultureInfo.InvariantCulture);
        var code = await Application.RunAsync([.. arguments, "--json"], new Terminal(output, error), () => ScenarioCatalog.Empty, default);
        return code == 0 ? JsonNode.Parse(output.ToString())! : throw new InvalidOperationException(error.ToString());
    }

    public static string[] Set(params IEnumerable<string> assignments) => [.. assignments.SelectMany(each => new[] { "--set", each })];

    /// <summary>The filters' figures from a command that fills a results folder, which is <c>out</c>.</summary>
    public async Task<JsonObject> FiltersAsync(params string[] arguments) =>
        (await JsonAsync([.. arguments, "--out", this["out"], "--force"]))["filters"]!.AsObject();

    public void Dispose() => folder.Delete(recursive: true);
}
