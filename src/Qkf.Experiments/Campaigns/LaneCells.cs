using System.Runtime.Intrinsics;
using Qkf.Numerics.Algebra;

namespace Qkf.Experiments.Campaigns;

/// <summary><see cref="StepCells"/> with a row of <see cref="Lanes"/> for each cell.</summary>
internal readonly ref struct LaneCells(MatrixSpan<double> rows)
{
    public MatrixSpan<double> Rows { get; } = rows;

    public MatrixSpan<double> Comparison => Rows.From(StepCells.NeesCell);

    public void Start()
    {
        for (var cell = 0; cell < StepCells.NeesCell; cell++)
            Rows.Row(cell) = cell == StepCells.CountCell ? Vector512<double>.One : Vector512<double>.Zero;
    }

    /// <summary>Adds an update that corrected the <paramref name="measuring"/> lanes.</summary>
    public void Count(int measuring, Vector512<double> nis, int components, int fellBack)
    {
        var mask = Lanes.Mask(measuring);
        Rows.Row(StepCells.NisCountCell) |= mask & Vector512<double>.One;
        Rows.Row(StepCells.NisCell) += mask & nis;
        Rows.Row(StepCells.ComponentsCell) += mask & Vector512.Create((double)components);
        Rows.Row(StepCells.FallbacksCell) += Lanes.Mask(fellBack) & Vector512<double>.One;
    }
}
