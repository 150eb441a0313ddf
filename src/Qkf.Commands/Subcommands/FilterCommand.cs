using System.CommandLine;
using Qkf.Commands.Logs;
using Qkf.Commands.Shell;
using Qkf.Experiments.Logs;

namespace Qkf.Commands.Subcommands;

internal sealed class FilterCommand : QkfCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly LogOptions logs;
    private readonly Option<bool> smooth =
        new("--smooth") { Description = "Improve each estimate with the rows after it (Rauch-Tung-Striebel)" };
    private readonly Option<ulong> seed = NumberOption.Seed();
    private readonly OutputOptions output;
    private readonly FormatOptions formats;

    public FilterCommand()
        : base("filter", "Filter a recorded CSV or Parquet log, and compare the filters on it")
    {
        scenarios = new(this);
        logs = new(this);
        Add(smooth);
        Add(seed);
        output = new(this);
        formats = new(this, withCsv: true);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var format = formats.Read(arguments);
        var scenario = scenarios.Load(arguments);
        foreach (var warning in scenario.Overrides().OfFiltersOnLog())
            terminal.Warn(warning);
        foreach (var filter in arguments.GetValue(smooth) ? scenario.Filters : [])
            filter.RequireSmoothable();
        using var log = logs.Open(arguments, scenario, terminal, cancellation);
        var run = new LogRun(scenario, log, arguments.GetValue(smooth), arguments.GetValue(seed));
        run.RequireMemory(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

        // With --csv the estimates go down a pipe, and files are left only where they are asked for.
        using var folder = format != OutputFormat.Csv || output.IsNamed(arguments)
            ? output.Open(arguments, logs.Name(arguments), run.ComputeId(), () => run.Metadata, terminal, cancellation)
            : null;
        List<EstimatesTable> tables = [];
        if (folder is not null)
            tables.Add(EstimatesTable.Parquet(folder.CreateFile(EstimatesTable.FileName), run));
        if (format == OutputFormat.Csv)
            tables.Add(EstimatesTable.Csv(terminal.Out, run));

        var noise = folder is null ? null : new NoiseTable(folder.CreateFile(NoiseTable.FileName), run);
        var summary = run.Run(tables, noise, share => terminal.Progress($"{100 * share:F0}% of {log.Rows:N0} rows"), cancellation);
        folder?.Commit(summary.ToJson());
        terminal.EndProgress();
        if (format == OutputFormat.Json)
            terminal.Out.WriteLine(summary.ToJson());
        else if (format == OutputFormat.Text)
            LogPrinter.PrintTable(summary, terminal);
        terminal.Out.Flush();
        LogPrinter.Warn(summary, CommandEcho.Inputs(arguments), terminal);
        if (folder is not null)
            terminal.Note($"The results are in {folder.Path}. 'qkf report {folder.Path}' plots them.");
        return Task.CompletedTask;
    }
}
