using MathNet.Numerics.Statistics;
using Qkf.Data;
using Qkf.Experiments.Logs;
using Qkf.Filters;
using Qkf.Filters.Steps;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// Finds a prior that belongs to another recording. A fit to residuals cannot tell its error from noise. The stated noise may be far too
/// small, being what is to be found, so each test is relative to the scatter that the rows themselves show.
/// </summary>
internal static class PriorCheck
{
    private const double FarDeviations = 10;
    private const int Rows = 30;
    private const int ValuesOfComponent = 9;
    private const double Widening = 1e6;

    /// <summary>What a wider prior must take off the first rows' summed NIS: that of one error of twenty deviations.</summary>
    private const double LeastGain = 400;

    /// <summary>Sigma points see the spread of a sensor that is flat at the mean, but over more states they cost too much.</summary>
    private const int MostStatesForPoints = 12;

    /// <summary>For the scenario's first filter. Null if the prior is near enough.</summary>
    public static string? Warning(Scenario scenario, MeasurementLog log, CancellationToken cancellation)
    {
        var model = scenario.Filters[0].OwnModel ?? scenario.Model;
        try
        {
            var finding = FarthestComponent(scenario, model, log, cancellation) is { Deviations: > FarDeviations } far
                ? $"the first values of {far.Name} are {NoiseSettings.Significant(far.Deviations, 2)} deviations from what it predicts"
                : IsTooNarrow(scenario, model, log, cancellation) ? "a much wider one explains the first rows far better"
                : null;
            return finding is null ? null : $"The prior does not fit {log.Name}: {finding}. Unless a sensor really errs so, the fit is "
                + "spoilt. Set state.mean for the start of this log, or widen the prior's std or variance.";
        }
        catch (Exception refusal) when (refusal is ArgumentException or InputException)
        {
            // A model need not be defined where an uncorrected estimate goes.
            return null;
        }
    }

    /// <summary>Carries the prior forward with no update, and compares the first values of each component with it.</summary>
    private static (string Name, double Deviations)? FarthestComponent(
        Scenario scenario, SystemModel model, MeasurementLog log, CancellationToken cancellation)
    {
        var (predict, estimate) = (Predict.Linearized(model.Dynamics), model.Prior with { Time = log.Start });
        Update[] updates = [.. model.Sensors.Select(sensor =>
            Update.Linear(sensor, sensor.Model.Reads.Length <= MostStatesForPoints ? Moments.FifthDegree : null))];
        SensorSources[] sources = [.. scenario.Sensors.Select((_, index) => new SensorSources(scenario, index))];
        List<Residual> residuals = [];
        foreach (var row in FirstRows(log, cancellation))
        {
            estimate = predict.Apply(estimate, new(row.Time) { Inputs = [.. row.Inputs] });
            foreach (var (index, sensor) in scenario.Sensors.Index().Where(each => row.Has(each.Index)))
            {
                var (expected, source) = (updates[index].PredictMeasurement(estimate, row.Inputs), sources[index].Number(row));
                var (signal, noise) = (expected.Covariance() - expected.NoiseCovariance(), expected.NoiseCovariance());
                for (var i = 0; i < expected.Size; i++)
                {
                    var value = row.Values[sensor.Offset + i] - expected.Mean[i];
                    value = sensor.Sensor.Angles.Contains(i) ? Angle.Wrap(value) : value;
                    residuals.Add(new(sensor.Offset + i, source, value, signal[i, i], noise[i, i]));
                }
            }
        }

        return residuals.Where(residual => double.IsFinite(residual.Value + residual.PriorVariance))
            .GroupBy(residual => residual.Component, (i, own) => (scenario.Components[i].Name, Deviations: DeviationsOf([.. own])))
            .Where(component => double.IsFinite(component.Deviations))
            .OrderByDescending(component => component.Deviations)
            .Cast<(string, double)?>().FirstOrDefault();
    }

    private static double DeviationsOf(Residual[] residuals)
    {
        var scatter = residuals.GroupBy(residual => residual.Source)
            .SelectMany(own => own.Zip(own.Skip(1), (earlier, later) => Math.Abs(later.Value - earlier.Value)))
            .DefaultIfEmpty().Median();
        return residuals.Take(ValuesOfComponent)
            .Select(each => Math.Abs(each.Value) / Math.Sqrt(each.PriorVariance + Math.Max(each.NoiseVariance, scatter * scatter)))
            .Median();
    }

    /// <summary>This finds an error that shows only as the rows go on, such as that of a velocity.</summary>
    private static bool IsTooNarrow(Scenario scenario, SystemModel model, MeasurementLog log, CancellationToken cancellation)
    {
        var linear = new ScenarioFilter(
            "ekf", FilterKind.All[0], Predict.Linearized(model.Dynamics), [.. model.Sensors.Select(sensor => Update.Linear(sensor))], 0);
        var prior = model.Prior with { Time = log.Start };
        var (stated, wide) = (Misfit(1), Misfit(Widening));
        return stated.Nis - wide.Nis > LeastGain * Math.Max(1, wide.Nis / wide.Dof) && wide.Dof > 2 * prior.Size;

        (double Nis, int Dof) Misfit(double widening)
        {
            var (filter, nis, dof) = (new RowFilter(scenario, linear, log), 0.0, 0);
            filter.State.Load(prior.WithMoments(prior.Mean, widening * prior.CovarianceMatrix()));
            foreach (var row in FirstRows(log, cancellation))
            {
                filter.Step(row);
                (nis, dof) = (nis + filter.Accepted.Nis, dof + filter.Accepted.Dof);
            }

            return (nis, dof);
        }
    }

    private static IEnumerable<LogRow> FirstRows(MeasurementLog log, CancellationToken cancellation)
    {
        var measuring = 0;
        return log.Read(cancellation).TakeWhile(row => row.Sensors == 0 || ++measuring <= Rows);
    }

    private sealed record Residual(int Component, int Source, double Value, double PriorVariance, double NoiseVariance);
}
