namespace Qkf.Filters.Algebra;

/// <summary>Products of small dense matrices.</summary>
internal static class Dense
{
    public static Grid<T> Multiply<T>(Grid<T> left, Grid<T> right, Workspace work)
        where T : struct, IScalar<T>
    {
        var product = work.Grid<T>(left.Rows, right.Columns);
        Multiply(left, right, product);
        return product;
    }

    public static void Multiply<T>(Grid<T> left, Grid<T> right, Grid<T> product)
        where T : struct, IScalar<T>
    {
        product.Cells.Clear();
        for (var i = 0; i < left.Rows; i++)
            T.Accumulate(product[i], left[i], right);
    }

    public static void Multiply(Grid<double> left, Grid<double> right, Grid<double> product) =>
        Multiply(left.AsReals(), right.AsReals(), product.AsReals());

    public static Grid<T> Transpose<T>(Grid<T> matrix, Workspace work)
        where T : struct
    {
        var transposed = work.Grid<T>(matrix.Columns, matrix.Rows);
        for (var i = 0; i < matrix.Rows; i++)
            transposed.SetColumn(i, matrix[i]);
        return transposed;
    }

    public static void SetIdentity(Grid<double> matrix)
    {
        matrix.Cells.Clear();
        for (var i = 0; i < matrix.Rows; i++)
            matrix[i, i] = 1;
    }
}
