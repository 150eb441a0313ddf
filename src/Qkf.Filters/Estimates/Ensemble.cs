using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>
/// An ensemble's members, a row for each state, and where its random stream stands. Without members it is an order
/// to draw them from the estimate's mean and covariance when a step needs them.
/// </summary>
internal sealed record Ensemble(int Size, RandomState Random, ValueArray<double> Members)
{
    public const int DefaultSize = 200;
    public const int LargestSize = 1_000_000;

    public static Ensemble Undrawn(int size, int states, ulong seed) =>
        size > states && size <= LargestSize
            ? new(size, RandomState.Seeded(seed, 0, 0), default)
            : throw Require.Refusal($"An ensemble for {states} states needs from {states + 1} to {LargestSize} members, not {size}.");

    public MatrixSpan<double> View() => MatrixSpan<double>.Reading(Members.Span, Members.Length / Size, Size);

    public Ensemble WithoutMembers() => Members.Length == 0 ? this : this with { Members = default };
}
