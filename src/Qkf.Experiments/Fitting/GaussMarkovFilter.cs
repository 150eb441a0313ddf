using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// An extended Kalman filter whose state also holds each source's errors, as Gauss-Markov processes. It exists for its likelihood. The
/// other filters allow for a correlation time by trusting a measurement less, and their residuals are then far from independent.
/// </summary>
/// <typeparam name="T">The numbers of its covariance.</typeparam>
internal sealed class GaussMarkovFilter<T>
    where T : struct, IScalar<T>
{
    /// <summary>Where a residual's variance is this many times the noise's, an update leaves a double too few digits.</summary>
    private const double MostCancellation = 1e10;

    private readonly Scenario scenario;
    private readonly SystemModel model;
    private readonly ErrorSlots slots;
    private readonly int states;

    // It holds the time, the step and the inputs as every filter does. Its moments are not used.
    private readonly FilterState clock;

    // The states come first, and then the errors, each less its mean and before its scale.
    private double[] mean;
    private T[] cells;

    private (double LogLikelihood, long Used, long Skipped, long Repeated) totals;

    /// <param name="scenario">Lays out the rows.</param>
    /// <param name="model">What the filter assumes.</param>
    /// <param name="log">What it will be given.</param>
    public GaussMarkovFilter(Scenario scenario, SystemModel model, TrialLog log)
    {
        (this.scenario, this.model, states) = (scenario, model, model.Prior.Size);
        slots = new(model, log);
        clock = new(model.Prior with { Time = log.Log.Start });
        mean = [.. model.Prior.Mean];
        cells = [.. model.Prior.CovarianceMatrix().ToRowMajorArray().Select(value => (T)value)];
    }

    /// <summary>Whether the result should be computed again with more digits, as a diffuse prior demands.</summary>
    public bool HasLostDigits { get; private set; }

    public LogPass Result => new(totals.LogLikelihood, totals.Used, totals.Skipped)
    {
        Repeated = totals.Repeated,
        HasForgottenSources = slots.HasForgotten,
    };

    private MatrixSpan<T> Covariance => new(cells, mean.Length, mean.Length);

    /// <param name="row">The next row.</param>
    /// <param name="number">Its place in the log, from zero.</param>
    public void Step(LogRow row, long number)
    {
        if (double.IsNaN(totals.LogLikelihood))
            return;
        var arrival = new Reading(row.Time, [], row.Inputs);
        if (row.Time > clock.Time)
            Predict(new(clock.Time, row.Time - clock.Time, clock.InputsUntil(arrival)));
        clock.Arrive(arrival);
        for (var sensor = 0; sensor < model.Sensors.Length; sensor++)
        {
            if (row.Has(sensor))
                Update(sensor, row, number);
        }
    }

    private static double Rounded(T value) => value is DoubleDouble precise ? precise.High : ((Real)(object)value).Value;

    /// <summary>Moves the states alone. A source's errors wait until it measures again, which comes to the same.</summary>
    private void Predict(in ModelContext context)
    {
        using var scope = Workspace.Open();
        var work = scope.Work;
        var next = work.Take(states);
        var step = model.Dynamics.Linearize(mean.AsSpan(0, states), context, next, work)[..((states * states) + Packed.Length(states))];
        if (!double.IsFinite(Simd.Sum(next) + Simd.Sum(step)))
            totals.LogLikelihood = double.NaN;
        next.CopyTo(mean);
        Angle.Wrap(mean, clock.Angles.Span);

        var transition = work.Convert<T>(MatrixSpan<double>.Reading(step, states, states));
        var covariance = Covariance;
        var moved = new MatrixSpan<T>(work.Zeros<T>(states * mean.Length), states, mean.Length);
        for (var i = 0; i < states; i++)
            T.Accumulate(moved[i], transition[i], covariance);
        for (var i = 0; i < states; i++)
        {
            for (var j = 0; j <= i; j++)
                covariance[i, j] = covariance[j, i] = T.Dot(transition[j], moved[i], step[(states * states) + Packed.Index(i, j)]);
            for (var j = states; j < mean.Length; j++)
                covariance[i, j] = covariance[j, i] = moved[i, j];
        }
    }

    /// <summary>Takes the components in turn, all linearised at one point, which equals taking them together.</summary>
    private void Update(int index, LogRow row, long number)
    {
        var sensor = model.Sensors[index];
        var (slot, correlation) = slots.Take(index, row, number);
        if (slots.End > mean.Length)
            Grow(slots.End);
        Fade(slot.Start, sensor.Noise, correlation);

        using var scope = Workspace.Open();
        var (work, size) = (scope.Work, sensor.Noise.Size);
        Span<double> centre = work.Copy<double>(mean.AsSpan(0, states)), expected = work.Take(size), scales = work.Take(size);
        var jacobian = work.Matrix(size, states);
        var context = new ModelContext(row.Time, clock.Interval, row.Inputs);
        sensor.Model.Linearize(centre, context, expected, jacobian.Cells);
        sensor.ScalesAt(centre, context, scales);
        var measured = row.ValuesOf(scenario.Sensors[index]);
        for (var i = 0; i < size; i++)
        {
            if (double.IsNaN(measured[i]))
                continue;

            // Its error would be the very same as a moment ago, so it has no density. Filters give it no weight either.
            if (sensor.CorrelationTime is not null && !slot.TryMeasure(i))
            {
                totals.Repeated++;
                continue;
            }

            var residual = measured[i] - expected[i] - (scales[i] * (sensor.Bias[i] + mean[slot.Start + i]));
            for (var k = 0; k < states; k++)
                residual -= jacobian[i, k] * (mean[k] - centre[k]);
            residual = sensor.Angles.Contains(i) ? Angle.Wrap(residual) : residual;
            Correct(residual, jacobian[i], slot.Start + i, scales[i], sensor.Noise.Covariance(i, i));
        }

        Angle.Wrap(mean, clock.Angles.Span);
    }

    /// <summary><c>e ← ρ e + w</c>, where w keeps the errors' covariance at that of the noise.</summary>
    private void Fade(int start, Noise noise, double correlation)
    {
        var covariance = Covariance;
        for (var i = start; i < start + noise.Size; i++)
        {
            mean[i] *= correlation;
            for (var j = 0; j < mean.Length; j++)
            {
                covariance[i, j] *= correlation;
                covariance[j, i] *= correlation;
            }
        }

        var fresh = (1 - correlation) * (1 + correlation);
        for (var i = 0; i < noise.Size; i++)
        {
            for (var j = 0; j < noise.Size; j++)
                covariance[start + i, start + j] += fresh * noise.Covariance(i, j);
        }
    }

    /// <summary>The Kalman update for <c>z = slopes · x + scale · e</c>, which has no noise but the error e.</summary>
    private void Correct(double residual, ReadOnlySpan<double> slopes, int error, double scale, double noiseVariance)
    {
        using var scope = Workspace.Open();
        var covariance = Covariance;
        Span<T> weights = scope.Work.Convert<T>(slopes), cross = scope.Work.Zeros<T>(mean.Length);
        T.Accumulate(cross, weights, covariance);
        T.Accumulate(cross, [scale], covariance.From(error));
        var spread = T.Dot(weights, cross, cross[error] * scale);
        var variance = Rounded(spread);
        HasLostDigits |= variance <= 0 || variance > MostCancellation * scale * scale * noiseVariance;
        if (!(variance > 0 && scale > 0 && double.IsFinite(variance + residual)))
        {
            totals.Skipped++;
            return;
        }

        totals.Used++;
        totals.LogLikelihood -= 0.5 * (Math.Log(Math.Tau * variance) + (residual * residual / variance));

        // With the root of the variance on each side, the covariance stays symmetric to the last bit.
        var inverseRoot = T.InvertAbove(T.Sqrt(spread), 0);
        for (var j = 0; j < mean.Length; j++)
        {
            mean[j] += Rounded(cross[j]) * residual / variance;
            cross[j] *= inverseRoot;
        }

        for (var j = 0; j < mean.Length; j++)
            T.Accumulate(covariance[j], [-cross[j]], new(cross, 1, mean.Length));
    }

    private void Grow(int size)
    {
        var grown = new T[size * size];
        for (var i = 0; i < mean.Length; i++)
            Covariance[i].CopyTo(grown.AsSpan(i * size));
        cells = grown;
        Array.Resize(ref mean, size);
    }
}
