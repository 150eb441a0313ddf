using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Transforms;

/// <summary>What steps do with an <see cref="Ensemble"/>'s members.</summary>
internal static class Members
{
    /// <summary>The state's ensemble, drawn if need be.</summary>
    public static Ensemble Of(FilterState state, Workspace work)
    {
        var ensemble = state.Ensemble ?? Ensemble.Undrawn(Math.Max(Ensemble.DefaultSize, 2 * state.Size), state.Size, seed: 0);
        return ensemble.Members.Length > 0 ? ensemble : state.Ensemble = Draw(ensemble, state, work);
    }

    /// <summary>
    /// The state's ensemble, ready for an update. Members keep their whole turns, on which a wide angle's variance and its covariance
    /// with its rate depend. But a sensor that reads the angle cannot tell turns apart, so for it they are folded into one.
    /// </summary>
    public static Ensemble SeenBy(Model sensor, FilterState state, in ModelContext context, Workspace work)
    {
        var ensemble = Of(state, work);
        MatrixSpan<double> folded = default;
        foreach (var i in state.Angles.Span)
        {
            if (Range(ensemble.View()[i]) <= Math.Tau || !DependsOn(sensor, i, ensemble.View(), context, work))
                continue;
            if (folded.Rows == 0)
                folded = new(work.Copy(ensemble.Members.Span), state.Size, ensemble.Size);
            Fold(folded[i]);
        }

        if (folded.Rows == 0)
            return ensemble;
        Install(state, folded, new(ensemble.Random), work);
        state.Accept();
        return state.Ensemble!;
    }

    /// <summary>Makes these members the state's ensemble, and their mean and covariance its candidate.</summary>
    public static void Install(FilterState state, MatrixSpan<double> members, RandomStream random, Workspace work)
    {
        var count = members.Columns;
        state.Shape = null;
        state.Ensemble = new(count, random.State, new(members.Cells.ToArray()));
        Centre(members, state.Candidate, work);
        WeightedPoints.Correlate(members, Weights(count, count - 1, work), state.Candidate[state.Size..], default, [], work);
    }

    /// <summary>Turns each row into deviations from its mean.</summary>
    public static void Centre(MatrixSpan<double> members, Span<double> mean, Workspace work) =>
        WeightedPoints.Centre(members, Weights(members.Columns, members.Columns, work), [], mean);

    /// <summary>
    /// Gives the members' values of a measured angle their whole turns. Folded into one turn, a member that lies over half a turn out
    /// would read as if it lay on the other side. So whatever the angle owes to states along which it is straight is not folded.
    /// </summary>
    public static void UnwrapMeasured(
        Span<double> angles, MatrixSpan<double> members, scoped in Measurement measurement, int component, Workspace work)
    {
        if (Unwrap(angles, angles[0]) < Math.PI / 2)
            return;

        using var scope = work.Nested();
        var slopes = SlopesAt(0, members, measurement, component, work);
        var others = SlopesAt(1, members, measurement, component, work);
        for (var i = 0; i < slopes.Length; i++)
            slopes[i] = Math.Abs(slopes[i] - others[i]) < 1e-6 * Math.Abs(slopes[i]) ? -slopes[i] : 0;
        Simd.Accumulate(angles, slopes, members);
        Fold(angles);
        foreach (ref var slope in slopes)
            slope = -slope;
        Simd.Accumulate(angles, slopes, members);
    }

    public static Span<double> Weights(int count, int divisor, Workspace work)
    {
        var weights = work.Take(count);
        weights.Fill(1.0 / divisor);
        return weights;
    }

    /// <summary>Takes each row's mean out, so that random draws spread the members without moving their mean.</summary>
    public static void RemoveMean(MatrixSpan<double> rows, Workspace work) => Centre(rows, work.Take(rows.Rows), work);

    public static MatrixSpan<double> Deviations(FilterState state, Workspace work)
    {
        var deviations = new MatrixSpan<double>(work.Copy(state.Ensemble!.Members.Span), state.Size, state.Ensemble.Size);
        RemoveMean(deviations, work);
        return deviations;
    }

    private static Span<double> SlopesAt(
        int member, scoped MatrixSpan<double> members, scoped in Measurement measurement, int component, Workspace work)
    {
        var model = measurement.Sensor.Model;
        var state = work.Take(members.Rows);
        var jacobian = work.Matrix(model.OutputSize, members.Rows);
        members.CopyColumnTo(member, state);
        model.Linearize(state, measurement.Context, work.Take(model.OutputSize), jacobian.Cells);
        return jacobian[component];
    }

    private static double Range(ReadOnlySpan<double> values)
    {
        double least = values[0], most = least;
        foreach (var value in values)
            (least, most) = (double.MinNative(least, value), double.MaxNative(most, value));
        return most - least;
    }

    // A model given as code claims to read every state, so it is tried: on the members, and on the same with one state turned.
    private static bool DependsOn(Model model, int angle, MatrixSpan<double> members, in ModelContext context, Workspace work)
    {
        if (!model.Reads.Contains(angle))
            return false;
        var turned = new MatrixSpan<double>(work.Copy<double>(members.Cells), members.Rows, members.Columns);
        Simd.Shift(turned[angle], 1);
        MatrixSpan<double> before = work.Matrix(model.OutputSize, members.Columns), after = work.Matrix(model.OutputSize, members.Columns);
        model.EvaluateColumns(members, context, before);
        model.EvaluateColumns(turned, context, after);
        return !before.Cells.SequenceEqual(after.Cells);
    }

    // No member is central, so a wide angle is unwrapped about its circular mean.
    private static void Fold(Span<double> angles)
    {
        if (Unwrap(angles, angles[0]) < Math.PI / 2)
            return;
        double sines = 0, cosines = 0;
        foreach (var angle in angles)
            (sines, cosines) = (sines + Math.Sin(angle), cosines + Math.Cos(angle));
        Unwrap(angles, Math.Atan2(sines, cosines));
    }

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
    private static Ensemble Draw(Ensemble order, FilterState state, Workspace work)
    {
        var (size, count, random) = (state.Size, order.Size, new RandomStream(order.Random));
        var draws = work.Matrix(size, count);
        foreach (ref var draw in draws.Cells)
            draw = random.NextGaussian();
        RemoveMean(draws, work);
        var covariance = work.Take(Packed.Length(size));
        WeightedPoints.Correlate(draws, Weights(count, count - 1, work), covariance, default, [], work);
        var factor = new Ldl<Real>(covariance.AsReals(), size, work);
        factor.Decorrelate(draws.AsReals());

        var (root, allStates) = (new double[size * size], SquareRoot.OfAll(size));
        Kernel.For(allStates).Run(state.PackedCovariance, [], [], root);
        for (var cell = 0; cell < root.Length; cell++)
            root[cell] *= Math.Sqrt(factor.InversePivots[cell / size].Value);
        var members = new double[size * count];
        MatrixSpan<double> rootRows = new(root, size, size), memberRows = new(members, size, count);
        WeightedPoints.Spread(state.Mean.AsReals(), rootRows.AsReals(), draws.AsReals(), allStates.States.Span, memberRows.AsReals(), work);
        return new(count, random.State, new(members));
    }
}
