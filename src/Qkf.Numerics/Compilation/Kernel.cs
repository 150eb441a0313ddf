using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

/// <summary>
/// Runs a <see cref="KernelDefinition"/>. A small one is recorded once and compiled to straight-line code, with no loop and no
/// product by a known zero; a large one runs as written, on SIMD loops. The choice depends on the definition alone.
/// </summary>
internal sealed class Kernel
{
    public const double LargestRecordedCost = 30_000;

    // Past this, straight-line code overflows the instruction caches, and the loops win.
    public const int LongestCompiledTape = 3_000;

    private static readonly BoundedCache<KernelDefinition, Kernel> Known = new(capacity: 512);

    private readonly KernelDefinition definition;
    private readonly (int A, int B, int C, int Output) lengths;
    private readonly Lazy<Tape?> tape;
    private readonly CompiledTape?[] acrossLanes = new CompiledTape?[(int)Arguments.Output];
    private CompiledTape? routine;

    private Kernel(KernelDefinition definition)
    {
        this.definition = definition;
        var inputs = definition.Inputs;
        lengths = (inputs[0].Length, inputs.ElementAtOrDefault(1).Length, inputs.ElementAtOrDefault(2).Length, definition.OutputLength);
        tape = new(Record);
    }

    public static Kernel For(KernelDefinition definition) => Known.GetOrAdd(definition, static definition => new(definition));

    /// <summary>The output must not overlap an input.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output)
    {
        // Compiled code checks no bounds, so slicing does.
        a = a[..lengths.A];
        b = b[..lengths.B];
        c = c[..lengths.C];
        output = output[..lengths.Output];
        if (routine is { } compiled)
            compiled.Run(a, b, c, output);
        else
            RunFirstOrLarge(a, b, c, output);
    }

    /// <summary>
    /// <see cref="Run"/> in each of the <see cref="Lanes"/>, with the same bits. The output and the arguments named have a row for each
    /// cell, and all the lanes share the others.
    /// </summary>
    public void RunLanes(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output, Arguments withRows)
    {
        a = a[..(lengths.A * Stride(withRows, Arguments.A))];
        b = b[..(lengths.B * Stride(withRows, Arguments.B))];
        c = c[..(lengths.C * Stride(withRows, Arguments.C))];
        output = output[..(lengths.Output * Lanes.Count)];
        if (acrossLanes[(int)withRows] is { } compiled)
            compiled.RunLanes(a, b, c, output);
        else
            RunLanesFirstOrLarge(a, b, c, output, withRows);
    }

    private static int Stride(Arguments withRows, Arguments argument) => (withRows & argument) != 0 ? Lanes.Count : 1;

    private static ReadOnlySpan<double> Lane(ReadOnlySpan<double> cells, int length, int lane, Workspace work)
    {
        if (cells.Length == length)
            return cells;
        var column = work.Take(length);
        MatrixSpan<double>.Reading(cells, length, Lanes.Count).CopyColumnTo(lane, column);
        return column;
    }

    private void RunLanesFirstOrLarge(
        ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output, Arguments withRows)
    {
        if (tape.Value is { } recorded)
        {
            var compiled = acrossLanes[(int)withRows] = CompiledTape.AcrossLanes(recorded, definition.GetType().Name, withRows);
            compiled.RunLanes(a, b, c, output);
            return;
        }

        for (var lane = 0; lane < Lanes.Count; lane++)
        {
            using var scope = Workspace.Open();
            var work = scope.Work;
            var result = work.Take(lengths.Output);
            Run(Lane(a, lengths.A, lane, work), Lane(b, lengths.B, lane, work), Lane(c, lengths.C, lane, work), result);
            new MatrixSpan<double>(output, lengths.Output, Lanes.Count).SetColumn(lane, result);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void RunFirstOrLarge(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output)
    {
        if (tape.Value is { } recorded)
        {
            (routine = new(recorded, definition.GetType().Name)).Run(a, b, c, output);
            return;
        }

        using var scope = Workspace.Open();
        definition.Compute(a.AsReals(), b.AsReals(), c.AsReals(), output.AsReals(), scope.Work);
    }

    private Tape? Record()
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled || definition.Cost > LargestRecordedCost)
            return null;

        var inputs = definition.Inputs;
        var output = new Symbol[definition.OutputLength];
        definition.Compute<Symbol>(Symbols(0), Symbols(1), Symbols(2), output, new Workspace());
        var recorded = new Tape(output);
        return recorded.Instructions.Count > LongestCompiledTape ? null : recorded;

        Symbol[] Symbols(int argument) => Symbol.Loads(argument, 0, inputs.ElementAtOrDefault(argument));
    }
}
