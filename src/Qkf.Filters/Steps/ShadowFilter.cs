using Qkf.Filters.Estimates;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>
/// Runs a linear filter, the shadow, beside one that trusts the stated noise. The log-odds L of the second sums the log ratio of their
/// predictive densities. The estimate reports the mixture of the two with the weight <c>w = 1 / (1 + exp(−L))</c>, and neither filter goes
/// on from that report.
/// </summary>
/// <remarks>Each state has its own L, so that one sensor's wrong noise leaves independent states alone. Linked states share one.</remarks>
internal static class ShadowFilter
{
    // At the lower limit the filter restarts from its shadow. L stays there, so that trust has to be earned again.
    private const double LeastLogOdds = -10;

    // Credit from the past is limited, so that a noise which changes its shape is noticed within a few measurements.
    private const double MostLogOdds = 20;

    // The shadow always keeps a share of the covariance, for the wrong noises that no residual reveals.
    private const double MostCovarianceWeight = 0.98;

    // The shadow's own covariance, while that needs more digits than doubles have.
    private const string PreciseShadow = MemoryLayout.Shadow + ".covariance";

    /// <summary>Advances both filters by a prediction, an update or both.</summary>
    /// <param name="state">Holds the report, and the two filters in its memory.</param>
    /// <param name="reading">If there is an update, it has values and is for that sensor.</param>
    /// <param name="predict">The prediction, if any.</param>
    /// <param name="update">The update, if any.</param>
    /// <param name="work">Scratch memory.</param>
    /// <param name="linearPipeline">The shadow's prediction and update as one step, which may be faster.</param>
    public static void Run(
        FilterState state, in Reading reading, Predict? predict, Update? update, Workspace work, FilterStep? linearPipeline = null)
    {
        var pair = Pair.Open(state);
        var shadow = state.Twin ??= new();
        shadow.Follow(state, pair.Linear);
        if (update?.Tempering.Value is { Key: var key })
            state.Recall(key).CopyTo(shadow.Keep(key, state.Recall(key).Length));
        Carry(state, PreciseShadow, shadow, MemoryLayout.PreciseCovariance);
        if (linearPipeline is not null)
        {
            linearPipeline.Run(shadow, reading, work);
        }
        else
        {
            predict?.ForShadow.Run(shadow, reading, work);
            update?.LinearTwin.Value.Value.Correct(shadow, reading, update.Gate, work);
        }

        state.Replace(pair.Main);
        pair.IsHeld = false;
        Carry(shadow, MemoryLayout.PreciseCovariance, state, PreciseShadow);
        predict?.Run(state, reading, work);
        if (state.Status != StepStatus.Failed)
            update?.Correct(state, reading, update.Gate, work);

        // A step may have added to the memory, and so moved the pair.
        pair = new(state.Recall(MemoryLayout.Shadow), state.Size);
        (shadow.Status == StepStatus.Failed ? state : shadow).Current.CopyTo(pair.Linear);
        (state.Status == StepStatus.Failed ? shadow : state).Current.CopyTo(pair.Main);
        if (state.Status == StepStatus.Failed)
        {
            pair.LogOdds.Fill(LeastLogOdds);
            state.Failure = shadow.Status == StepStatus.Failed ? state.Failure : null;
            state.Report(shadow.Status, shadow.Nis, shadow.Step.Likelihood, shadow.Residual);
        }
        else if (update is { Shadow: true } && (state.Status.IsCorrection() || shadow.Status.IsCorrection()))
        {
            Weigh(state, shadow, update, pair, LinkedStates.Of(shadow, update.MeasurementOf(shadow, reading, work), work));
        }

        pair.IsHeld = true;
        Blend(pair, state.Candidate, state.Angles.Span, work);
        state.Accept();
    }

    private static void Carry(FilterState from, string key, FilterState to, string newKey)
    {
        var cells = from.Recall(key);
        cells.CopyTo(to.Keep(newKey, cells.Length));
    }

    private static void Weigh(FilterState state, FilterState shadow, Update update, Pair pair, ReadOnlySpan<int> linked)
    {
        var (own, linear) = (state.Step.Likelihood, shadow.Step.Likelihood);
        var ratio = own.Exponent - linear.Exponent + Math.Log(own.Factor / linear.Factor);
        if (linked.IsEmpty || !double.IsFinite(ratio))
            return;

        var before = MostLogOdds;
        foreach (var i in linked)
            before = double.MinNative(before, pair.LogOdds[i]);
        var after = Math.Clamp(before + (state.Share * ratio), LeastLogOdds, MostLogOdds);
        foreach (var i in linked)
            pair.LogOdds[i] = after;
        if (after == LeastLogOdds)
            Restart(state, pair, linked);

        // The density that the pair gave this measurement, in terms of the larger of the two.
        var (larger, weight) = ratio > 0 ? (own, Logistic(before)) : (linear, Logistic(-before));
        var likelihood = larger with { Factor = larger.Factor * (weight + ((1 - weight) * Math.Exp(-Math.Abs(ratio)))) };
        if (after >= 0 || shadow.Status == StepStatus.Failed)
            state.Amend(state.Status, likelihood);
        else
            state.Report(shadow.Status == StepStatus.Linear ? update.ShadowStatus : shadow.Status, shadow.Nis, likelihood, shadow.Residual);
    }

    private static void Restart(FilterState state, Pair pair, ReadOnlySpan<int> linked)
    {
        var n = state.Size;
        foreach (var i in linked)
        {
            pair.Main[i] = pair.Linear[i];
            for (var j = 0; j < n; j++)
                pair.Main[n + Packed.Index(i, j)] = pair.Linear[n + Packed.Index(i, j)];
        }

        state.KeepOnlyMoments();
    }

    /// <summary>With <c>d = x − xs</c>, the mean <c>xs + w d</c> and the covariance <c>w P + (1 − w) Ps + w (1 − w) d d'</c>.</summary>
    private static void Blend(Pair pair, Span<double> report, ReadOnlySpan<int> angles, Workspace work)
    {
        var logOdds = pair.LogOdds;
        var n = logOdds.Length;
        Span<double> main = pair.Main, linear = pair.Linear, gap = work.Take(n), weights = work.Take(n);
        for (var i = 0; i < n; i++)
            gap[i] = main[i] - linear[i];
        Angle.Wrap(gap, angles);

        var weight = 0.0;
        for (int i = 0, cell = n; i < n; i++)
        {
            weight = i > 0 && logOdds[i] == logOdds[i - 1] ? weight : Logistic(logOdds[i]);
            report[i] = linear[i] + (weight * gap[i]);
            var w = weights[i] = double.MinNative(weight, MostCovarianceWeight);
            var spread = w * (1 - w) * gap[i];
            for (var j = 0; j <= i; j++, cell++)
            {
                report[cell] = weights[j] == w
                    ? linear[cell] + (w * (main[cell] - linear[cell])) + (spread * gap[j])
                    : (Math.Sqrt(w * weights[j]) * main[cell]) + (Math.Sqrt((1 - w) * (1 - weights[j])) * linear[cell]);
            }
        }
    }

    private static double Logistic(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    /// <summary>The entry in an estimate's memory: a flag, each state's L, and the moments of the filter and of its shadow.</summary>
    private readonly ref struct Pair(Span<double> cells, int states)
    {
        private readonly Span<double> cells = cells;
        private readonly int length = states + Packed.Length(states);

        /// <summary>False while the two are being advanced, and after a user's step has replaced the moments.</summary>
        public bool IsHeld
        {
            get => cells[0] != 0;
            set => cells[0] = value ? 1 : 0;
        }

        public Span<double> LogOdds => cells.Slice(1, states);

        public Span<double> Main => cells.Slice(1 + states, length);

        public Span<double> Linear => cells.Slice(1 + states + length, length);

        /// <summary>Where there are no estimates yet, both filters start from the state's moments.</summary>
        public static Pair Open(FilterState state)
        {
            var pair = new Pair(state.Keep(MemoryLayout.Shadow, 1 + state.Size + (2 * state.Current.Length)), state.Size);
            if (!pair.IsHeld)
            {
                state.Current.CopyTo(pair.Main);
                state.Current.CopyTo(pair.Linear);
            }

            return pair;
        }
    }
}
