using System.CommandLine;
using Qkf.Commands.Logs;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Experiments.Fitting;
using Qkf.Scenarios.Logs;

namespace Qkf.Commands.Subcommands;

internal sealed class TuneCommand : QkfCommand
{
    private const int Digits = 7;

    private readonly ScenarioOptions scenarios;
    private readonly LogOptions logs;
    private readonly Option<string[]> free = new("--free") { Description = "The [constants] to find, such as q,r", HelpName = "NAMES" };

    private readonly Option<string> filter = new("--filters", "--filter")
    {
        Description = "The filter whose likelihood counts, by name or kind [default: the scenario's first]",
        HelpName = "NAME",
    };

    private readonly WriteOptions output;
    private readonly FormatOptions formats;

    public TuneCommand()
        : base("tune", "Find a scenario's constants from a log by maximum likelihood; it needs no truth")
    {
        scenarios = new(this, withFilters: false);
        logs = new(this);
        Add(free);
        Add(filter);
        output = new(this);
        formats = new(this, withCsv: false);
    }

    public override async Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        var scenario = scenarios.Load(arguments);
        var tuned = arguments.GetValue(filter) is not { } name ? scenario
            : name.Contains(',', StringComparison.Ordinal) ? throw new InputException("--filters", null, "Tune one filter at a time.")
            : scenario.WithFilters(name);
        var tuner = new Tuner(tuned, [.. (arguments.GetValue(free) ?? []).SelectMany(list => list.Split(',', Tidy))]);
        var draft = output.Prepare(arguments, scenarios.Source(arguments));
        using var copies = new RereadableFiles();
        var (paths, truth) = (logs.Paths(arguments), logs.Truth(arguments));
        MeasurementLog.CheckPaths(paths, truth);
        for (var i = 0; i < paths.Length && tuner.ChangesLog; i++)
            paths[i] = await copies.KeepAsync(paths[i], cancellation);
        using var log = logs.Open(arguments, tuner.Scenario, terminal, cancellation, paths);
        foreach (var warning in tuner.Scenario.Overrides().OfFiltersOnLog().Concat(ManyTargets.Refuse(tuner.Scenario, log, cancellation)))
            terminal.Warn(warning);
        if (tuner.IgnoresGate)
            terminal.Warn("The gate is left open while tuning, so that every measurement counts. If the log has outliers, tune a gmekf.");

        var measured = MeasurementLog.WithoutTruth(paths, truth, tuner.Scenario, cancellation);
        var fit = tuner.Fit(log, trial => MeasurementLog.Open(measured, null, trial, cancellation), terminal.Progress, cancellation);
        var settings = scenario.CopySettings();
        tuner.Assign(settings, fit.Constants.Values.Select(constant => NoiseSettings.Significant(constant.Value, DigitsOf(constant))));
        draft?.Save(settings);
        terminal.EndProgress();
        if (formats.Read(arguments) == OutputFormat.Json)
            terminal.Out.WriteLine(fit.ToJson());
        else
            Print(fit, scenario.Title, terminal);
        terminal.Out.Flush();

        foreach (var reason in fit.Constants.Values.Select(constant => constant.Undetermined).OfType<string>().Concat(fit.Warnings))
            terminal.Warn(reason);
        if (!fit.Converged)
            terminal.Warn("The search stopped before it settled. Run it again from these values, or free fewer constants.");
        if (draft is not null)
            terminal.Note($"The tuned scenario is in {draft.Destination}.");
    }

    /// <summary>Enough that rounding is small beside the standard error.</summary>
    private static int DigitsOf(FittedConstant constant) =>
        Math.Clamp(3 + (int)Math.Log10(Math.Max(1, Math.Abs(constant.Value / constant.Std ?? 0))), Digits, 15);

    private static void Print(ConstantsFit fit, string? title, Terminal terminal)
    {
        var whose = fit.ErrorsAsStates ? $"the model of {fit.Filter}, with its correlated errors as states" : fit.Filter;
        terminal.Out.WriteLine($"{title ?? "Log"}: {fit.Rows:N0} rows, by the likelihood of {whose}\n");
        var table = new TextTable("constant", "start", "value", "standard error");
        foreach (var (name, constant) in fit.Constants)
        {
            var error = constant.Std is { } std ? TextTable.Figure(std, 3) : "not determined";
            table.AddRow(name, TextTable.Figure(constant.Start), TextTable.Figure(constant.Value, DigitsOf(constant) - 1), error);
        }

        table.Print(terminal);
        var before = fit.StartLogLikelihood is { } start ? $", from {start:F3} at the start" : "";
        terminal.Out.WriteLine($"\nThe log-likelihood is {fit.LogLikelihood:F3}{before}.");
    }
}
