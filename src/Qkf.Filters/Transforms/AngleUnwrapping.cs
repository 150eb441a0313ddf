using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// Removes the whole turns by which a model that wraps its angles has torn a set of points apart. Wrapping each point's offset would
/// also fold a set that is rightly wider than a turn, so a doubtful point is reached from the first one in short steps instead.
/// </summary>
internal static class AngleUnwrapping
{
    private const int FewestSegments = 16, MostSegments = 1024;
    private const double SmallTurn = Math.PI / 8;

    /// <summary>Moves each column through the dynamics. Only a discrete model can wrap: an integrated angle is continuous.</summary>
    public static void MoveUnwrapped(
        this Dynamics dynamics,
        MatrixSpan<double> states,
        ReadOnlySpan<int> angles,
        in ModelContext context,
        MatrixSpan<double> moved,
        Workspace work)
    {
        dynamics.Move(states, context, moved, work);
        if (angles.IsEmpty || dynamics.IsAffine || dynamics is Motion.Flow)
            return;

        var isDoubtful = false;
        foreach (var i in angles)
            isDoubtful |= !TryUnwrap(moved[i], states[i]);
        if (isDoubtful)
            Follow(dynamics.Model, states, angles, context, moved, angles, work);
    }

    /// <summary>Gives each point's angular outputs the turns that they make along the line from the first point to it.</summary>
    public static void Follow(
        Model model,
        MatrixSpan<double> states,
        ReadOnlySpan<int> stateAngles,
        in ModelContext context,
        MatrixSpan<double> outputs,
        ReadOnlySpan<int> outputAngles,
        Workspace work)
    {
        for (var point = 1; point < states.Columns; point++)
            Follow(model, states, stateAngles, context, outputs, outputAngles, point, work);
    }

    /// <summary>The usual case, in which every point turns much as the first one does, and needs no following.</summary>
    private static bool TryUnwrap(Span<double> after, ReadOnlySpan<double> before)
    {
        for (var point = 1; point < after.Length; point++)
        {
            var offset = before[point] - before[0];
            var difference = after[point] - after[0] - offset;
            if (Math.Abs(difference) < SmallTurn)
                continue;
            if (Math.Abs(offset) > Math.PI || Math.Abs(Angle.Wrap(difference)) > SmallTurn)
                return false;
            after[point] -= Math.Tau * Math.Round(difference / Math.Tau);
        }

        return true;
    }

    private static void Follow(
        Model model,
        MatrixSpan<double> states,
        ReadOnlySpan<int> stateAngles,
        in ModelContext context,
        MatrixSpan<double> outputs,
        ReadOnlySpan<int> outputAngles,
        int point,
        Workspace work)
    {
        using var scope = work.Nested();
        var sweep = 0.0;
        foreach (var i in stateAngles)
            sweep = Math.Max(sweep, Math.Abs(states[i, point] - states[i, 0]));
        var segments = (int)Math.Min(FewestSegments * Math.Max(1, Math.Ceiling(sweep / Math.Tau)), MostSegments);

        MatrixSpan<double> path = work.Matrix(states.Rows, segments), along = work.Matrix(outputs.Rows, segments);
        for (var i = 0; i < states.Rows; i++)
        {
            for (var k = 0; k < segments; k++)
                path[i, k] = double.Lerp(states[i, 0], states[i, point], (k + 1.0) / segments);
        }

        model.EvaluateColumns(path, context, along);
        foreach (var i in outputAngles)
        {
            // A wrapped output stays within a turn, and within two once TryUnwrap has moved it.
            if (Math.Abs(outputs[i, point] - outputs[i, 0]) > 2 * Math.Tau)
                continue;
            var angle = outputs[i, 0];
            foreach (var next in along[i])
                angle += double.IsFinite(next) ? Angle.Wrap(next - angle) : 0;
            outputs[i, point] += Math.Tau * Math.Round((angle - outputs[i, point]) / Math.Tau);
        }
    }
}
