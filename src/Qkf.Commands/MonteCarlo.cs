using System.Globalization;
using System.Reflection;
using System.Runtime.Loader;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Data.Tables;
using Qkf.Distributed.Campaigns;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Commands;

/// <summary>Campaigns as a plain call, for scripts, notebooks and tests.</summary>
public static class MonteCarlo
{
    // Orleans loads some assemblies by name, which fails where a script has referred to this one by its path.
    static MonteCarlo() => AssemblyLoadContext.GetLoadContext(typeof(MonteCarlo).Assembly)!.Resolving += LoadBeside;

    /// <summary>Does what <c>qkf run</c> does, on this machine's cores and with the same results, but prints nothing.</summary>
    /// <param name="scenario">What to simulate, and the filters to compare.</param>
    /// <param name="runs">The number of runs.</param>
    /// <param name="seed">With a run's number, it fixes all that is random in the run.</param>
    /// <param name="folder">
    /// Where to keep the tables, for <c>qkf report</c> or SQL. Results of other work in it are replaced. Without one, none are kept.
    /// </param>
    /// <param name="cancellation">Stops the campaign.</param>
    /// <exception cref="Data.InputException">The scenario cannot be simulated, or a limit is passed.</exception>
    /// <exception cref="IOException">The campaign could not be finished.</exception>
    public static CampaignResult Run(
        Scenario scenario, long runs = 1000, ulong seed = 1, string? folder = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        var scratch = folder is null ? Directory.CreateTempSubdirectory("qkf-") : null;
        try
        {
            // On the pool, so that a caller's synchronisation context cannot be waited for.
            return Task.Run(() => RunAsync(scenario, runs, seed, folder ?? scratch!.FullName, keepsTables: scratch is null, cancellation))
                .GetAwaiter().GetResult();
        }
        finally
        {
            scratch?.Delete(recursive: true);
        }
    }

    private static Assembly? LoadBeside(AssemblyLoadContext context, AssemblyName name)
    {
        var path = Path.Combine(Path.GetDirectoryName(typeof(MonteCarlo).Assembly.Location) ?? "", $"{name.Name}.dll");
        return Path.IsPathRooted(path) && File.Exists(path) ? context.LoadFromAssemblyPath(path) : null;
    }

    private static async Task<CampaignResult> RunAsync(
        Scenario scenario, long runs, ulong seed, string path, bool keepsTables, CancellationToken cancellation)
    {
        const string Name = "script";
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var catalog = ScenarioCatalog.Empty.WithScenario(Name, scenario);
        using var silo = new HeadStart(catalog);
        var definition = CampaignJob.Define(new Campaign([new(null, catalog.Load(Name))], null, runs, seed, keepsTables ? null : 0));
        var id = definition.ComputeId();
        using var folder = ResultFolder.Open(path, id, force: true, () => Task.Delay(100, cancellation).Wait(cancellation));
        if (folder.FinishedSummary is { } finished)
            return new(finished);

        var silent = new Terminal(TextWriter.Null, TextWriter.Null);
        var result = await JobRunner.FinishAsync(await silo.TakeAsync(folder.StateFolder), definition, folder, silent, cancellation);
        return new(result.Summary);
    }
}
