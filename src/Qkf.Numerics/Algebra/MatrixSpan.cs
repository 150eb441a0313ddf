using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkf.Numerics.Algebra;

/// <summary>A row-major matrix laid over a span.</summary>
internal readonly ref struct MatrixSpan<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan(Span<T> cells, int rows, int columns)
    {
        Cells = cells[..(rows * columns)];
        Rows = rows;
        Columns = columns;
    }

    public Span<T> Cells { get; }

    public int Rows { get; }

    public int Columns { get; }

    public Span<T> this[int row] => Cells.Slice(row * Columns, Columns);

    public ref T this[int row, int column] => ref Cells[(row * Columns) + column];

    /// <summary>A view of cells that the caller promises only to read, which spares a read-only twin of this type.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MatrixSpan<T> Reading(ReadOnlySpan<T> cells, int rows, int columns) =>
        new(MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(cells), cells.Length), rows, columns);

    public MatrixSpan<T> From(int row) => new(Cells[(row * Columns)..], Rows - row, Columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan<T> Slice(int row, int rows) => new(Cells[(row * Columns)..], rows, Columns);

    public void CopyColumnTo(int column, Span<T> values)
    {
        for (var row = 0; row < Rows; row++)
            values[row] = this[row, column];
    }

    public void SetColumn(int column, ReadOnlySpan<T> values)
    {
        for (var row = 0; row < Rows; row++)
            this[row, column] = values[row];
    }
}
