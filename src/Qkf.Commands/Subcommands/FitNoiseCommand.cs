using System.CommandLine;
using Qkf.Commands.Logs;
using Qkf.Commands.Shell;
using Qkf.Experiments.Logs;

namespace Qkf.Commands.Subcommands;

internal sealed class FitNoiseCommand : QkfCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly LogOptions logs;
    private readonly FormatOptions formats;

    public FitNoiseCommand()
        : base("fit-noise", "Fit each sensor's noise to a log with truth, and say what a quadratic update can gain")
    {
        scenarios = new(this, withFilters: false);
        logs = new(this);
        formats = new(this, withCsv: false);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var scenario = scenarios.Load(arguments);
        using var log = logs.Open(arguments, scenario, terminal, cancellation);
        var fit = NoiseFit.Of(scenario, log, cancellation);
        if (formats.Read(arguments) == OutputFormat.Json)
            terminal.Out.WriteLine(fit.ToJson());
        else
            new NoiseFitPrinter(terminal.Out).Print(scenario, fit);
        return Task.CompletedTask;
    }
}
