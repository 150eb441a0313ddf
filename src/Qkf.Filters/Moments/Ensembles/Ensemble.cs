using Qkf.Filters.Algebra;

namespace Qkf.Filters.Ensembles;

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

    /// <summary>The state's ensemble, drawn if need be.</summary>
    public static Ensemble Of(FilterState state, Workspace work)
    {
        var ensemble = state.Ensemble ?? Undrawn(Math.Max(DefaultSize, 2 * state.Size), state.Size, seed: 0);
        return state.Ensemble = ensemble.Members.Length > 0 ? ensemble : ensemble.Draw(state, work);
    }

    /// <summary>Makes these members the state's ensemble, and their mean and covariance its candidate.</summary>
    public static void Install(FilterState state, Grid<double> members, RandomStream random, Workspace work)
    {
        var count = members.Columns;
        state.Shape = null;
        state.Ensemble = new(count, random.State, new(members.Cells.ToArray()));
        Cloud.Centre(members, Weights(count, count, work), state.Angles.Span, state.Candidate);
        Cloud.Correlate(members, Weights(count, count - 1, work), state.Candidate[state.Size..], default, [], work);
    }

    public static Span<double> Weights(int count, int divisor, Workspace work)
    {
        var weights = work.Take(count);
        weights.Fill(1.0 / divisor);
        return weights;
    }

    /// <summary>Takes each row's mean out, so that random draws spread the members without moving their mean.</summary>
    public static void RemoveMean(Grid<double> rows, Workspace work) =>
        Cloud.Centre(rows, Weights(rows.Columns, rows.Columns, work), [], work.Take(rows.Rows));

    public Grid<double> View() => Grid<double>.Reading(Members.Span, Members.Length / Size, Size);

    public Ensemble WithoutMembers() => Members.Length == 0 ? this : this with { Members = default };

    // The draws are whitened, so that the members have exactly the estimate's mean and covariance.
    private Ensemble Draw(FilterState state, Workspace work)
    {
        var (size, random) = (state.Size, new RandomStream(Random));
        var draws = work.Grid(size, Size);
        foreach (ref var draw in draws.Cells)
            draw = random.NextGaussian();
        RemoveMean(draws, work);
        var covariance = work.Take(Packed.Length(size));
        Cloud.Correlate(draws, Weights(Size, Size - 1, work), covariance, default, [], work);
        var factor = new Ldl<Real>(covariance.AsReals(), size, work);
        factor.Decorrelate(draws.AsReals());

        var (root, allStates) = (new double[size * size], SquareRoot.OfAll(size));
        Kernel.For(allStates).Run(state.PackedCovariance, [], [], root);
        for (var cell = 0; cell < root.Length; cell++)
            root[cell] *= Math.Sqrt(factor.InversePivots[cell / size].Value);
        var members = new double[size * Size];
        Grid<double> rootRows = new(root, size, size), memberRows = new(members, size, Size);
        Cloud.Spread(state.Mean.AsReals(), rootRows.AsReals(), draws.AsReals(), allStates.States.Span, memberRows.AsReals(), work);
        return new(Size, random.State, new(members));
    }
}
