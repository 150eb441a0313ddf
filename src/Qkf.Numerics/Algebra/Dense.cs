namespace Qkf.Numerics.Algebra;

/// <summary>Products of small dense matrices.</summary>
internal static class Dense
{
    public static MatrixSpan<T> Multiply<T>(MatrixSpan<T> left, MatrixSpan<T> right, Workspace work)
        where T : struct, IScalar<T>
    {
        var product = work.Matrix<T>(left.Rows, right.Columns);
        Multiply(left, right, product);
        return product;
    }

    public static void Multiply<T>(MatrixSpan<T> left, MatrixSpan<T> right, MatrixSpan<T> product)
        where T : struct, IScalar<T>
    {
        product.Cells.Clear();
        for (var i = 0; i < left.Rows; i++)
            T.Accumulate(product[i], left[i], right);
    }

    public static void Multiply(MatrixSpan<double> left, MatrixSpan<double> right, MatrixSpan<double> product) =>
        Multiply(left.AsReals(), right.AsReals(), product.AsReals());

    public static MatrixSpan<T> Transpose<T>(MatrixSpan<T> matrix, Workspace work)
        where T : struct
    {
        var transposed = work.Matrix<T>(matrix.Columns, matrix.Rows);
        for (var i = 0; i < matrix.Rows; i++)
            transposed.SetColumn(i, matrix[i]);
        return transposed;
    }

    public static void SetIdentity(MatrixSpan<double> matrix)
    {
        matrix.Cells.Clear();
        for (var i = 0; i < matrix.Rows; i++)
            matrix[i, i] = 1;
    }
}
