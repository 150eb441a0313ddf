namespace Qkf.Numerics.Algebra;

/// <summary>A symmetric matrix with operators, <see cref="Packed"/> in the workspace.</summary>
internal readonly ref struct Symmetric<T>(ReadOnlySpan<T> packed, int size, Workspace work)
    where T : struct, IScalar<T>
{
    public ReadOnlySpan<T> Cells { get; } = packed[..Packed.Length(size)];

    public int Size { get; } = size;

    public Workspace Work { get; } = work;

    public static Symmetric<T> operator +(Symmetric<T> a, Symmetric<T> b) => new(Entrywise.Add(a.Cells, b.Cells, a.Work), a.Size, a.Work);

    public static Symmetric<T> operator -(Symmetric<T> a, Symmetric<T> b) =>
        new(Entrywise.Subtract(a.Cells, b.Cells, a.Work), a.Size, a.Work);

    /// <summary>The matrix with these blocks on and below its diagonal.</summary>
    public static Symmetric<T> FromBlocks(Symmetric<T> topLeft, Rectangular<T> bottomLeft, Symmetric<T> bottomRight)
    {
        var size = topLeft.Size + bottomRight.Size;
        var cells = bottomRight.Work.Take<T>(Packed.Length(size));
        topLeft.Cells.CopyTo(cells);
        for (var i = 0; i < bottomRight.Size; i++)
        {
            var row = Packed.Row(cells, topLeft.Size + i);
            bottomLeft.Cells[i].CopyTo(row);
            bottomRight.Cells.Slice(Packed.Length(i), i + 1).CopyTo(row[topLeft.Size..]);
        }

        return new(cells, size, bottomRight.Work);
    }

    public Symmetric<T> TopLeft(int size) => new(Cells, size, Work);

    public Rectangular<T> BottomLeft(int rows, int columns)
    {
        var block = Work.Matrix<T>(rows, columns);
        for (var i = 0; i < rows; i++)
            Cells.Slice(Packed.Length(Size - rows + i), columns).CopyTo(block[i]);
        return new(block, Work);
    }

    public Symmetric<T> BottomRight(int size)
    {
        var block = Work.Take<T>(Packed.Length(size));
        for (int i = 0, first = Size - size; i < size; i++)
            Cells.Slice(Packed.Index(first + i, first), i + 1).CopyTo(Packed.Row(block, i));
        return new(block, size, Work);
    }

    public MatrixSpan<T> Unpack() => Packed.Unpack(Cells, Size, Work);

    public Ldl<T> Factorize(bool mayBeIndefinite = false) => new(Cells, Size, Work, mayBeIndefinite);
}
