namespace Qkf.Numerics.Algebra;

/// <summary>
/// A matrix with operators, for code that should read like its equations. Each result is a new matrix in the workspace. A vector is a
/// matrix of one row.
/// </summary>
internal readonly ref struct Rectangular<T>(MatrixSpan<T> cells, Workspace work)
    where T : struct, IScalar<T>
{
    public MatrixSpan<T> Cells { get; } = cells;

    public Workspace Work { get; } = work;

    public static Rectangular<T> operator +(Rectangular<T> a, Rectangular<T> b) =>
        a.Like(Entrywise.Add<T>(a.Cells.Cells, b.Cells.Cells, a.Work));

    public static Rectangular<T> operator -(Rectangular<T> a, Rectangular<T> b) =>
        a.Like(Entrywise.Subtract<T>(a.Cells.Cells, b.Cells.Cells, a.Work));

    public static Rectangular<T> operator *(Rectangular<T> a, Rectangular<T> b) => new(Dense.Multiply(a.Cells, b.Cells, a.Work), a.Work);

    public static Rectangular<T> operator *(Rectangular<T> a, Symmetric<T> b) => new(Dense.Multiply(a.Cells, b.Unpack(), a.Work), a.Work);

    public static Rectangular<T> Reading(ReadOnlySpan<T> cells, int rows, int columns, Workspace work) =>
        new(MatrixSpan<T>.Reading(cells, rows, columns), work);

    public static Rectangular<T> Vector(ReadOnlySpan<T> cells, Workspace work) => Reading(cells, 1, cells.Length, work);

    public static Rectangular<T> Zero(int rows, int columns, Workspace work) => Reading(work.Zeros<T>(rows * columns), rows, columns, work);

    /// <summary>The rows of <paramref name="top"/>, then those of <paramref name="bottom"/>.</summary>
    public static Rectangular<T> Stack(Rectangular<T> top, Rectangular<T> bottom) =>
        Reading(Joined(top, bottom), top.Cells.Rows + bottom.Cells.Rows, bottom.Cells.Columns, bottom.Work);

    /// <summary>Two vectors end to end.</summary>
    public static Rectangular<T> Concat(Rectangular<T> first, Rectangular<T> second) => Vector(Joined(first, second), second.Work);

    /// <summary><c>this · other'</c>, for a product known to be symmetric.</summary>
    public Symmetric<T> TimesTransposed(Rectangular<T> other)
    {
        var product = Work.Zeros<T>(Packed.Length(Cells.Rows));
        Packed.AddProduct(product, Cells, other.Cells);
        return new(product, Cells.Rows, Work);
    }

    /// <summary><c>v v'</c> of a vector.</summary>
    public Symmetric<T> Outer()
    {
        var v = Cells.Cells;
        var product = Work.Zeros<T>(Packed.Length(v.Length));
        for (var i = 0; i < v.Length; i++)
            T.Accumulate(Packed.Row(product, i), v.Slice(i, 1), Cells);
        return new(product, v.Length, Work);
    }

    private static Span<T> Joined(Rectangular<T> first, Rectangular<T> second)
    {
        var joined = second.Work.Take<T>(first.Cells.Cells.Length + second.Cells.Cells.Length);
        first.Cells.Cells.CopyTo(joined);
        second.Cells.Cells.CopyTo(joined[first.Cells.Cells.Length..]);
        return joined;
    }

    private Rectangular<T> Like(Span<T> values) => new(new(values, Cells.Rows, Cells.Columns), Work);
}
