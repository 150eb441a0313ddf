using System.CommandLine;
using Qkf.Commands.Logs;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Experiments.Fitting;
using Qkf.Scenarios;

namespace Qkf.Commands.Subcommands;

internal sealed class FitNoiseCommand : QkfCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly LogOptions logs;
    private readonly Option<bool> mixture = new("--mixture") { Description = "Fit a mixture of Gaussians, in place of four moments" };

    private readonly Option<int> components = NumberOption.Create<int>(
        "--components", "N", "The most Gaussians in a mixture", 1, MixtureSelection.MostComponents, MixtureSelection.DefaultComponents);

    private readonly Option<bool> ignoreTruth =
        new("--ignore-truth") { Description = "Fit to a filter's residuals even if the log has truth" };
    private readonly WriteOptions output;
    private readonly Option<bool> correlationTime = new("--correlation-time") { Description = "Also write the proposed correlation_time" };
    private readonly FormatOptions formats;

    public FitNoiseCommand()
        : base("fit-noise", "Fit each sensor's noise to a log, with truth or without")
    {
        scenarios = new(this, withFilters: false);
        logs = new(this);
        Add(mixture);
        Add(components);
        Add(ignoreTruth);
        output = new(this);
        Add(correlationTime);
        formats = new(this, withCsv: false);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var stated = scenarios.Load(arguments);
        var draft = output.Prepare(arguments, scenarios.Source(arguments));
        if (arguments.GetValue(correlationTime) && draft is null)
            throw new InputException("--correlation-time says what --write saves. Add --write FILE.");
        if (arguments.GetResult(components) is { Implicit: false } && !arguments.GetValue(mixture))
            throw new InputException("--components counts the Gaussians of a mixture. Add --mixture.");

        // The fit has filters of its own. The user's come back when it is saved.
        var plain = NoiseSettings.WithTrialFilter(stated, isMixture: false, hasShadow: false);
        using var log = logs.Open(arguments, plain, terminal, cancellation);
        var scenario = NoiseSettings.WithFixedNoises(plain);
        var fitter = new NoiseFitter(scenario, log, terminal.Progress, cancellation)
        {
            AsMixture = arguments.GetValue(mixture),
            MostComponents = arguments.GetValue(components),
            IgnoresTruth = arguments.GetValue(ignoreTruth),
        };
        var fit = fitter.Fit();
        var fitted = NoiseSettings.WithFit(scenario, fit);
        if (arguments.GetValue(correlationTime))
        {
            fitted = NoiseSettings.WithCorrelationTimes(
                fitted, fit, sensor => fit.Sensors[sensor.Name].CorrelationTime ?? sensor.Sensor.CorrelationTime);
        }

        draft?.Save(NoiseSettings.ToSave(stated, fitted, fitter.AsMixture));
        terminal.EndProgress();
        if (formats.Read(arguments) == OutputFormat.Json)
            terminal.Out.WriteLine(fit.ToJson());
        else
            new NoiseFitPrinter(terminal.Out).Print(stated, fitted, fit);
        terminal.Out.Flush();
        Warn(stated, fit, terminal);
        WarnOfFilters(stated, fitted, fit, draft is not null, terminal);
        if (arguments.GetValue(correlationTime) && fit.Sensors.Values.All(sensor => sensor.CorrelationTime is null))
            terminal.Warn($"No correlation_time was proposed, so none was written. {fit.WhyNoCorrelationTime}");
        if (draft is not null)
            terminal.Note($"The fitted scenario is in {draft.Destination}. Judge it on another log: qkf filter {draft.Destination} LOG");
        return Task.CompletedTask;
    }

    private static void WarnOfFilters(Scenario stated, Scenario fitted, NoiseFit fit, bool isSaved, Terminal terminal)
    {
        foreach (var filter in NoiseSettings.NeedingMoreMoments(stated, fitted))
        {
            terminal.Warn($"The filter {filter.Name} has a degree above 2, which needs more of a noise than four moments. "
                + (isSaved && filter.Custom is null ? "It is saved with degree = 2. To keep its degree, fit" : "For it, fit")
                + " every component with --mixture.");
        }

        var refitted = fit.Sensors.Where(sensor => sensor.Value.Components.Count > 0).Select(sensor => sensor.Key).ToList();
        foreach (var warning in stated.Overrides().OfNoiseFit(refitted, fit.WithTruth))
            terminal.Warn(warning);
    }

    private static void Warn(Scenario scenario, NoiseFit fit, Terminal terminal)
    {
        foreach (var warning in fit.Warnings)
            terminal.Warn(warning);
        if (!fit.WithTruth)
        {
            terminal.Warn("Noise was fitted without truth, to a filter's residuals. They cannot show an error that persists, so take the "
                + "covariance with caution: the filter may be far too sure of itself.");
        }

        var hidden = fit.Sensors.Values.SelectMany(sensor => sensor.Components).Where(each => each.Value.RestsOnProcessNoise).ToList();
        if (hidden.Count > 0)
        {
            terminal.Warn($"The residuals of {string.Join(", ", hidden.Select(each => each.Key))} are mostly the prediction's error. "
                + "If the process noise is too small, this fit takes real motion for outliers, and a filter with it will cut corners. "
                + "Run 'qkf tune' on the process noise first, or keep the stated noise.");
        }

        foreach (var sensor in scenario.Sensors.Where(sensor => sensor.RowNoise is not null && sensor.TrueNoise != sensor.Sensor.Noise))
            terminal.Warn($"The deviation of {sensor.Name} has become its noise_scale, which multiplies its true_noise too.");
    }
}
