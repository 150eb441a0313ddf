using System.Runtime.Intrinsics;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Batching;

/// <summary>A <see cref="Diagnosis"/> in each lane, in the rows after the corrected moments.</summary>
internal readonly ref struct LaneDiagnosis(MatrixSpan<double> corrected)
{
    private readonly MatrixSpan<double> rows = corrected.From(corrected.Rows - Diagnosis.Cells);

    public Vector512<double> Nis => rows.Row(Diagnosis.NisCell);

    public Vector512<double> QuadraticNis => rows.Row(Diagnosis.QuadraticNisCell);

    /// <summary>A bit for each lane that is accurate, with proper terms and a proper covariance.</summary>
    public int Sound => NotNegative(Diagnosis.AccuracyCell) & NotNegative(Diagnosis.TermsCell) & NotNegative(Diagnosis.CovarianceCell);

    public double NisOf(int lane) => rows[Diagnosis.NisCell, lane];

    public double QuadraticNisOf(int lane) => rows[Diagnosis.QuadraticNisCell, lane];

    private int NotNegative(int cell) => Lanes.Where(Vector512.GreaterThanOrEqual(rows.Row(cell), Vector512<double>.Zero));
}
