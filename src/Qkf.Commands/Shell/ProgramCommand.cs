using System.CommandLine;
using Qkf.Scenarios;

namespace Qkf.Commands.Shell;

/// <summary>The root of the command line. It holds the program's scenarios and filters, for any command that needs them.</summary>
internal sealed class ProgramCommand(string name, ScenarioCatalog catalog) : Command(name, Describe(catalog))
{
    private ScenarioCatalog Catalog => catalog;

    public static ScenarioCatalog CatalogOf(ParseResult arguments) => ((ProgramCommand)arguments.RootCommandResult.Command).Catalog;

    private static string Describe(ScenarioCatalog catalog) =>
        "Quadratic Kalman filters: simulate them, run them on your logs, and track with them."
        + Listed("scenarios", [.. catalog.Scenarios.Keys])
        + Listed("filters", [.. catalog.FilterKinds.Select(kind => kind.Name)]);

    private static string Listed(string things, string[] names) =>
        names.Length == 0 ? "" : $"\nThis program's own {things}: {string.Join(", ", names)}.";
}
