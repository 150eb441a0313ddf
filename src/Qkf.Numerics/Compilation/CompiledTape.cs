using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

/// <summary>
/// A <see cref="Tape"/> that can be run. It is interpreted at first, and compiled in the background once it has proved to be in use, so
/// no caller waits for the JIT. Both give the same bits, for one point and across lanes. No bounds are checked, and the output must not
/// overlap a cell that is read.
/// </summary>
internal sealed class CompiledTape : IThreadPoolWorkItem
{
    private const int CallsBeforeCompiling = 16;

    // By now interpreting has cost more than compiling would, so the thread pool is waited for no longer.
    private const int CallsBeforeWaiting = 20_000;

    private readonly RoutineLayout layout;
    private readonly Interpreter interpreter;
    private readonly Lazy<Routine> compilation;
    private Routine routine;
    private int calls;

    /// <summary>For one point. The outputs fill the last argument, unless <paramref name="placeOf"/> puts them elsewhere.</summary>
    public CompiledTape(Tape tape, string name, Func<int, (int Argument, int Cell)>? placeOf = null)
        : this(tape, name, new RoutineLayout(1, Arguments.None, null, Places(tape, placeOf)))
    {
    }

    private CompiledTape(Tape tape, string name, RoutineLayout layout)
    {
        (this.layout, interpreter, routine) = (layout, new(tape, layout), Interpret);
        compilation = new(() => RuntimeFeature.IsDynamicCodeCompiled ? Emitter.Compile(tape, layout, name) : interpreter.Run);
    }

    private static int WidestVector =>
        Vector512.IsHardwareAccelerated ? 8 : Vector256.IsHardwareAccelerated ? 4 : Vector128.IsHardwareAccelerated ? 2 : 1;

    /// <summary>For points in lanes. The output and the arguments named have a row of <see cref="Lanes"/> for each cell.</summary>
    public static CompiledTape AcrossLanes(Tape tape, string name, Arguments withRows) =>
        new(tape, name, new RoutineLayout(WidestVector, withRows | Arguments.Output, Lanes.RowBytes, Places(tape, null)));

    /// <summary>For <see cref="RunColumns"/>. The first argument and the output have a row of any length for each cell.</summary>
    public static CompiledTape AcrossColumns(Tape tape, string name) =>
        new(tape, name, new RoutineLayout(Math.Min(WidestVector, Simd.Lanes), Arguments.A | Arguments.Output, null, Places(tape, null)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output) =>
        routine(ref First(a), ref First(b), ref First(c), ref First(output), 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void RunLanes(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output) =>
        RunLanes(ref First(a), ref First(b), ref First(c), ref First(output));

    /// <summary>Computes the columns from <paramref name="first"/> on that fill whole vectors, and returns the first one left.</summary>
    public int RunColumns(MatrixSpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, MatrixSpan<double> output, int first = 0)
    {
        for (; first <= a.Columns - layout.Width; first += layout.Width)
        {
            routine(
                ref Unsafe.Add(ref First(a.Cells), first),
                ref First(b),
                ref First(c),
                ref Unsafe.Add(ref First(output.Cells), first),
                a.Columns * (nint)sizeof(double));
        }

        return first;
    }

    /// <summary>Compiles it now, or waits for the compilation that is under way.</summary>
    public void Compile() => Volatile.Write(ref routine, compilation.Value);

    void IThreadPoolWorkItem.Execute() => Compile();

    private static (int, int)[] Places(Tape tape, Func<int, (int, int)>? placeOf) =>
        [.. Enumerable.Range(0, tape.Outputs.Count).Select(placeOf ?? (output => (Routines.Output, output)))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double First(ReadOnlySpan<double> cells) => ref MemoryMarshal.GetReference(cells);

    private void RunLanes(ref double a, ref double b, ref double c, ref double output)
    {
        routine(ref a, ref b, ref c, ref output, 0);
        for (var lane = WidestVector; lane < Lanes.Count; lane += WidestVector)
        {
            routine(
                ref At(ref a, Routines.A, lane),
                ref At(ref b, Routines.B, lane),
                ref At(ref c, Routines.C, lane),
                ref Unsafe.Add(ref output, lane),
                0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double At(ref double first, int argument, int lane) => ref Unsafe.Add(ref first, layout.HasRows(argument) ? lane : 0);

    private void Interpret(ref double a, ref double b, ref double c, ref double output, nint rowBytes)
    {
        var count = Interlocked.Increment(ref calls);
        if (count == CallsBeforeCompiling && RuntimeFeature.IsDynamicCodeCompiled)
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        else if (count == CallsBeforeWaiting)
            Compile();
        interpreter.Run(ref a, ref b, ref c, ref output, rowBytes);
    }
}
