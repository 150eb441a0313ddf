using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkf.Numerics.Algebra;

/// <summary>A thread's scratch memory, handed out like a stack, so that a step of any size allocates nothing.</summary>
internal sealed class Workspace
{
    [ThreadStatic]
    private static Workspace? current;

    private double[] buffer = Allocate(4096);
    private int used;

    /// <summary>Whatever is taken from the scope's workspace is given back when the scope is disposed.</summary>
    public static Scope Open() => new(current ??= new());

    /// <summary>A scope inside this one, for scratch memory that a loop takes again and again.</summary>
    public Scope Nested() => new(this);

    /// <summary>Cells with arbitrary contents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Take(int count)
    {
        if (count > buffer.Length - used)
            Grow(count);
        var taken = buffer.AsSpan(used, count);
        used += count;
        return taken;
    }

    /// <summary>Rows of <see cref="Lanes"/>, each on a cache line of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe MatrixSpan<double> LaneRows(int rows)
    {
        var cells = Take((rows + 1) * Lanes.Count);
        var misalignment = (int)(-(nint)Unsafe.AsPointer(ref cells[0]) & (Lanes.RowBytes - 1));
        return new(cells[(misalignment / sizeof(double))..], rows, Lanes.Count);
    }

    /// <summary><see cref="LaneRows"/> of zeros, so that a lane which is never filled holds no slow subnormal number.</summary>
    public MatrixSpan<double> EmptyLanes(int rows)
    {
        var empty = LaneRows(rows);
        empty.Cells.Clear();
        return empty;
    }

    public Span<T> Take<T>(int count)
        where T : struct =>
        typeof(T) == typeof(Real) || typeof(T) == typeof(double) ? MemoryMarshal.Cast<double, T>(Take(count))
        : typeof(T) == typeof(DoubleDouble) ? MemoryMarshal.Cast<double, T>(Take(2 * count))
        : new T[count];

    /// <summary>A copy in another number type.</summary>
    public Span<T> Convert<T>(scoped ReadOnlySpan<double> values)
        where T : struct, IScalar<T>
    {
        var converted = Take<T>(values.Length);
        for (var i = 0; i < values.Length; i++)
            converted[i] = values[i];
        return converted;
    }

    public MatrixSpan<T> Convert<T>(scoped MatrixSpan<double> matrix)
        where T : struct, IScalar<T> => new(Convert<T>(matrix.Cells), matrix.Rows, matrix.Columns);

    public Span<int> TakeIndices(int count) => MemoryMarshal.Cast<double, int>(Take((count + 1) / 2))[..count];

    public Span<T> Copy<T>(ReadOnlySpan<T> values)
        where T : struct
    {
        var copy = Take<T>(values.Length);
        values.CopyTo(copy);
        return copy;
    }

    public Span<T> Zeros<T>(int count)
        where T : struct
    {
        var zeros = Take<T>(count);
        zeros.Clear();
        return zeros;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan<double> Matrix(int rows, int columns) => new(Take(rows * columns), rows, columns);

    public MatrixSpan<T> Matrix<T>(int rows, int columns)
        where T : struct => new(Take<T>(rows * columns), rows, columns);

    // Pinned, so that what is aligned stays so.
    private static double[] Allocate(int count) => GC.AllocateArray<double>(count, pinned: true);

    // Spans already handed out keep the old buffer alive, so nothing needs copying.
    private void Grow(int count) => buffer = Allocate(checked((used + count) * 2));

    internal readonly ref struct Scope(Workspace work)
    {
        private readonly int mark = work.used;

        public Workspace Work { get; } = work;

        public void Dispose() => Work.used = mark;
    }
}
