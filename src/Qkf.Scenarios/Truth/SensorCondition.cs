using Qkf.Filters;

namespace Qkf.Scenarios.Truth;

/// <summary>A sensor's <c>when</c>.</summary>
/// <param name="OfTruth">The condition on the true states.</param>
/// <param name="IsSchedule">Whether it reads no state and no draw, and so holds at the same times in every run.</param>
/// <param name="OfEstimate">The condition on the filters' states, or null if it reads one that they lack.</param>
internal sealed record SensorCondition(Model OfTruth, bool IsSchedule, Model? OfEstimate)
{
    /// <summary>The condition as a tracker takes it, which is above zero where it holds. A schedule says nothing of a place.</summary>
    public Model? Visibility { get; } = IsSchedule || OfEstimate is null ? null : Indicator(OfEstimate);

    public bool Holds(ReadOnlySpan<double> truth, in ModelContext context) => Holds(OfTruth, truth, context);

    private static bool Holds(Model condition, ReadOnlySpan<double> state, in ModelContext context)
    {
        Span<double> value = stackalloc double[1];
        condition.Evaluate(state, context, value);
        return Math.Abs(value[0]) > 0;
    }

    private static Model Indicator(Model condition) =>
        Model.FromFunction(condition.StateSize, 1, (state, context, output) => output[0] = Holds(condition, state, context) ? 1 : 0) with
        {
            Reads = condition.Reads,
        };
}
