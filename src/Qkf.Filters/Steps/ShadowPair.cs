using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>How a filter and its shadow stand after a measurement.</summary>
/// <param name="ShadowLeads">Whether the shadow now has the larger weight.</param>
/// <param name="HasRestarted">Whether the filter has been set to its shadow.</param>
/// <param name="Likelihood">The density that the two together gave the measurement.</param>
internal readonly record struct Weighing(bool ShadowLeads, bool HasRestarted, Likelihood Likelihood);

/// <summary>
/// A filter and its shadow, as an entry in an estimate's memory: a flag, each state's log-odds L, the moments of the two, and how far
/// each state's upper limit on L has grown. L sums the log ratio of their predictive densities. The estimate reports their mixture, with
/// the weight <c>w = 1 / (1 + exp(−L))</c>.
/// </summary>
/// <remarks>Each state has its own L, so that one sensor's wrong noise leaves independent states alone. Linked states share one.</remarks>
internal readonly ref struct ShadowPair(Span<double> cells, int states)
{
    // At the lower limit the filter restarts from its shadow. L stays there, so that trust has to be earned again.
    public const double LeastLogOdds = -10;

    // Credit from the past is limited, so that a noise which changes its shape is noticed within a few measurements. The limit grows
    // with the measurements, because a long real log has bad stretches that a good filter must outlast.
    private const double FirstLimit = 20;
    private const double LastLimit = 100;
    private const double GrowthPerMeasurement = 0.05;

    // The shadow always keeps a share of the covariance, for the wrong noises that no residual reveals.
    private const double MostCovarianceWeight = 0.98;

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

    private Span<double> Growth => cells.Slice(1 + states + (2 * length), states);

    public static int Length(int states) => 1 + (2 * states) + (2 * (states + Packed.Length(states)));

    /// <summary>Where there are no estimates yet, both filters start from the state's moments.</summary>
    public static ShadowPair Open(FilterState state)
    {
        var pair = new ShadowPair(state.Keep(MemoryLayout.Shadow, Length(state.Size)), state.Size);
        if (!pair.IsHeld)
        {
            state.Current.CopyTo(pair.Main);
            state.Current.CopyTo(pair.Linear);
        }

        return pair;
    }

    /// <summary>Adds a share of a measurement's evidence to the linked states' L. Null if it has none to add.</summary>
    public Weighing? Weigh(Likelihood own, Likelihood linear, double share, scoped ReadOnlySpan<int> linked)
    {
        var ratio = own.Exponent - linear.Exponent + Math.Log(own.Factor / linear.Factor);
        if (linked.IsEmpty || !double.IsFinite(ratio))
            return null;

        Span<double> logOdds = LogOdds, growth = Growth;
        var (before, grown) = (LastLimit, LastLimit);
        foreach (var i in linked)
            (before, grown) = (double.MinNative(before, logOdds[i]), double.MinNative(grown, growth[i]));
        grown = Math.Clamp(grown + (share * GrowthPerMeasurement), 0, LastLimit - FirstLimit);
        var after = Math.Clamp(before + (share * ratio), LeastLogOdds, FirstLimit + grown);
        foreach (var i in linked)
            (logOdds[i], growth[i]) = (after, grown);
        if (after == LeastLogOdds)
            Restart(linked);

        // In terms of the larger of the two densities, so that nothing overflows.
        var (larger, weight) = ratio > 0 ? (own, Logistic(before)) : (linear, Logistic(-before));
        var factor = larger.Factor * (weight + ((1 - weight) * Math.Exp(-Math.Abs(ratio))));
        return new(after < 0, after == LeastLogOdds, larger with { Factor = factor });
    }

    /// <summary>With <c>d = x − xs</c>, the mean <c>xs + w d</c> and the covariance <c>w P + (1 − w) Ps + w (1 − w) d d'</c>.</summary>
    public void Blend(scoped Span<double> report, scoped ReadOnlySpan<int> angles, Workspace work)
    {
        Span<double> main = Main, linear = Linear, logOdds = LogOdds, gap = work.Take(states), weights = work.Take(states);
        for (var i = 0; i < gap.Length; i++)
            gap[i] = main[i] - linear[i];
        Angle.Wrap(gap, angles);

        var weight = 0.0;
        for (int i = 0, cell = gap.Length; i < gap.Length; i++)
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

    private void Restart(scoped ReadOnlySpan<int> linked)
    {
        foreach (var i in linked)
        {
            Main[i] = Linear[i];
            for (var j = 0; j < states; j++)
                Main[states + Packed.Index(i, j)] = Linear[states + Packed.Index(i, j)];
        }
    }
}
