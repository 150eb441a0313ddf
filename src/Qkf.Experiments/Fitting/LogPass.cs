using Qkf.Experiments.Logs;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>What one pass through a log gives.</summary>
/// <param name="LogLikelihood">Not finite if the filter failed.</param>
/// <param name="Used">How many measurements it is over.</param>
/// <param name="Skipped">How many could not be used.</param>
internal sealed record LogPass(double LogLikelihood, long Used, long Skipped)
{
    /// <summary>The values left out because a source with a correlation time had already given them at that time.</summary>
    public long Repeated { get; init; }

    /// <inheritdoc cref="ErrorSlots.HasForgotten"/>
    public bool HasForgottenSources { get; init; }

    /// <summary>Whether a model's likelihood comes from a <see cref="GaussMarkovFilter{T}"/>, and not from its own filter.</summary>
    public static bool TakesErrorsAsStates(SystemModel model) => model.Sensors.Any(sensor => sensor.CorrelationTime is not null);

    /// <summary>With the scenario's first filter.</summary>
    public static LogPass Of(Scenario scenario, TrialLog log, CancellationToken cancellation)
    {
        var model = scenario.Filters[0].OwnModel ?? scenario.Model;
        if (TakesErrorsAsStates(model))
            return Run<Real>() is { HasLostDigits: false } quick ? quick.Result : Run<DoubleDouble>().Result;

        var run = new RowFilter(scenario, scenario.Filters[0], log.Log);
        foreach (var row in log.Log.Read(cancellation))
            run.Step(row);
        var skipped = run.Updates[(int)StepStatus.Skipped];
        return new(run.FailedAt is null ? run.LogLikelihood : double.NaN, run.Updates.Sum() - skipped, skipped);

        GaussMarkovFilter<T> Run<T>()
            where T : struct, IScalar<T>
        {
            var filter = new GaussMarkovFilter<T>(scenario, model, log);
            foreach (var (number, row) in log.Log.Read(cancellation).Index())
                filter.Step(row, number);
            return filter;
        }
    }
}
