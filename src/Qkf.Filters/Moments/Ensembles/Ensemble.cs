using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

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
        if (ensemble.Members.Length > 0)
            return ensemble;
        state.Ensemble = ensemble = ensemble.Draw(state, work);

        // A wide angle's members wrap round the circle, and then no longer have the moments that they were drawn with.
        if (state.Angles.Length > 0)
        {
            Install(state, new(work.Copy(ensemble.Members.Span), state.Size, ensemble.Size), new(ensemble.Random), work);
            state.Accept();
        }

        return ensemble;
    }

    /// <summary>Makes these members the state's ensemble, and their mean and covariance its candidate.</summary>
    public static void Install(FilterState state, MatrixSpan<double> members, RandomStream random, Workspace work)
    {
        var count = members.Columns;
        state.Shape = null;
        state.Ensemble = new(count, random.State, new(members.Cells.ToArray()));
        Centre(members, state.Angles.Span, state.Candidate, work);
        WeightedPoints.Correlate(members, Weights(count, count - 1, work), state.Candidate[state.Size..], default, [], work);
    }

    /// <summary>Turns each row into deviations from its mean. No member is central, so a wide angle is unwrapped about its circular mean.</summary>
    public static void Centre(MatrixSpan<double> members, ReadOnlySpan<int> angles, Span<double> mean, Workspace work)
    {
        foreach (var i in angles)
        {
            if (Unwrap(members[i], members[i, 0]) < Math.PI / 2)
                continue;
            double sines = 0, cosines = 0;
            foreach (var angle in members[i])
                (sines, cosines) = (sines + Math.Sin(angle), cosines + Math.Cos(angle));
            Unwrap(members[i], Math.Atan2(sines, cosines));
        }

        WeightedPoints.Centre(members, Weights(members.Columns, members.Columns, work), [], mean);
    }

    public static Span<double> Weights(int count, int divisor, Workspace work)
    {
        var weights = work.Take(count);
        weights.Fill(1.0 / divisor);
        return weights;
    }

    /// <summary>Takes each row's mean out, so that random draws spread the members without moving their mean.</summary>
    public static void RemoveMean(MatrixSpan<double> rows, Workspace work) => Centre(rows, [], work.Take(rows.Rows), work);

    public MatrixSpan<double> View() => MatrixSpan<double>.Reading(Members.Span, Members.Length / Size, Size);

    public Ensemble WithoutMembers() => Members.Length == 0 ? this : this with { Members = default };

    /// <summary>Turns the angles to within π of the centre, and returns how far the farthest then is.</summary>
    private static double Unwrap(Span<double> angles, double centre)
    {
        Simd.Shift(angles, -centre);
        Angle.WrapAll(angles);
        var farthest = 0.0;
        foreach (var offset in angles)
            farthest = double.MaxNative(farthest, Math.Abs(offset));
        Simd.Shift(angles, centre);
        return farthest;
    }

    // The draws are whitened, so that the members have exactly the estimate's mean and covariance.
    private Ensemble Draw(FilterState state, Workspace work)
    {
        var (size, random) = (state.Size, new RandomStream(Random));
        var draws = work.Matrix(size, Size);
        foreach (ref var draw in draws.Cells)
            draw = random.NextGaussian();
        RemoveMean(draws, work);
        var covariance = work.Take(Packed.Length(size));
        WeightedPoints.Correlate(draws, Weights(Size, Size - 1, work), covariance, default, [], work);
        var factor = new Ldl<Real>(covariance.AsReals(), size, work);
        factor.Decorrelate(draws.AsReals());

        var (root, allStates) = (new double[size * size], SquareRoot.OfAll(size));
        Kernel.For(allStates).Run(state.PackedCovariance, [], [], root);
        for (var cell = 0; cell < root.Length; cell++)
            root[cell] *= Math.Sqrt(factor.InversePivots[cell / size].Value);
        var members = new double[size * Size];
        MatrixSpan<double> rootRows = new(root, size, size), memberRows = new(members, size, Size);
        WeightedPoints.Spread(state.Mean.AsReals(), rootRows.AsReals(), draws.AsReals(), allStates.States.Span, memberRows.AsReals(), work);
        return new(Size, random.State, new(members));
    }
}
