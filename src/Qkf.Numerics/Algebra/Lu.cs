namespace Qkf.Numerics.Algebra;

/// <summary>Gaussian elimination with partial pivoting. A singular matrix gives solutions that are not finite.</summary>
internal readonly ref struct Lu
{
    private readonly MatrixSpan<double> factors;
    private readonly Span<double> pivotRows;

    /// <summary>Factorises the matrix in place.</summary>
    public Lu(MatrixSpan<double> matrix, Workspace work)
    {
        factors = matrix;
        pivotRows = work.Take(matrix.Rows);
        for (var k = 0; k < matrix.Rows; k++)
        {
            var pivot = k;
            for (var i = k + 1; i < matrix.Rows; i++)
                pivot = Math.Abs(matrix[i, k]) > Math.Abs(matrix[pivot, k]) ? i : pivot;
            pivotRows[k] = pivot;
            Swap(matrix, k, pivot);
            for (var i = k + 1; i < matrix.Rows; i++)
                Subtract(matrix[i][(k + 1)..], matrix[i, k] /= matrix[k, k], matrix[k][(k + 1)..]);
        }
    }

    /// <summary>Applies the inverse to each column.</summary>
    public void Solve(MatrixSpan<double> rows)
    {
        for (var i = 0; i < rows.Rows; i++)
            Swap(rows, i, (int)pivotRows[i]);
        for (var column = 0; column < rows.Columns; column++)
        {
            for (var i = 1; i < rows.Rows; i++)
                rows[i, column] -= Dot(i, 0, i, rows, column);
            for (var i = rows.Rows - 1; i >= 0; i--)
                rows[i, column] = (rows[i, column] - Dot(i, i + 1, rows.Rows, rows, column)) / factors[i, i];
        }
    }

    private static void Swap(MatrixSpan<double> matrix, int a, int b)
    {
        for (var j = 0; j < matrix.Columns && a != b; j++)
            (matrix[a, j], matrix[b, j]) = (matrix[b, j], matrix[a, j]);
    }

    private static void Subtract(Span<double> target, double factor, Span<double> row)
    {
        if (factor != 0)
            Simd.Accumulate(target, [-factor], new(row, 1, row.Length));
    }

    private double Dot(int row, int first, int end, MatrixSpan<double> rows, int column)
    {
        var sum = 0.0;
        for (var j = first; j < end; j++)
            sum += factors[row, j] * rows[j, column];
        return sum;
    }
}
