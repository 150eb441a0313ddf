using System.Runtime.Intrinsics;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Batching;

/// <summary>A <see cref="ModelContext"/> for runs that take a step together, one in each of the <see cref="Lanes"/>.</summary>
/// <param name="time">The same in every lane.</param>
/// <param name="dt">The same in every lane.</param>
/// <param name="inputs">A row for each input.</param>
/// <param name="active">A bit for each lane whose results are wanted. The others may hold anything.</param>
internal readonly ref struct LaneContext(double time, double dt, MatrixSpan<double> inputs, int active)
{
    public double Time { get; } = time;

    public double Dt { get; } = dt;

    public MatrixSpan<double> Inputs { get; } = inputs;

    public int Active { get; init; } = active;

    /// <summary>The rows of the first inputs, for compiled code, which checks no bounds itself.</summary>
    public ReadOnlySpan<double> InputRows(int count) => Inputs.Slice(0, count).Cells;

    /// <summary>Whether these inputs are the same in every active lane as in the first.</summary>
    public bool Shares(ReadOnlySpan<int> inputs)
    {
        foreach (var i in inputs)
        {
            if ((Active & ~Lanes.Where(Vector512.Equals(Inputs.Row(i), Vector512.Create(Inputs[i, 0])))) != 0)
                return false;
        }

        return true;
    }

    public ModelContext Of(int lane, Workspace work) => new(Time, Dt, Lanes.Read(Inputs, lane, work));
}
