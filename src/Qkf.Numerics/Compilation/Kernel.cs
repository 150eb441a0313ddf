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

    // Past this the JIT stops optimising a method, and the loops win.
    public const int LongestCompiledTape = 3_000;

    private static readonly BoundedCache<KernelDefinition, Kernel> Known = new(capacity: 512);

    private readonly KernelDefinition definition;
    private readonly (int A, int B, int C, int Output) lengths;
    private readonly Lazy<Routine?> compilation;
    private Routine? routine;

    private Kernel(KernelDefinition definition)
    {
        this.definition = definition;
        var inputs = definition.Inputs;
        lengths = (inputs[0].Length, inputs.ElementAtOrDefault(1).Length, inputs.ElementAtOrDefault(2).Length, definition.OutputLength);
        compilation = new(Compile);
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

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void RunFirstOrLarge(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output)
    {
        if (compilation.Value is { } compiled)
        {
            (routine = compiled).Run(a, b, c, output);
            return;
        }

        using var scope = Workspace.Open();
        definition.Compute(a.AsReals(), b.AsReals(), c.AsReals(), output.AsReals(), scope.Work);
    }

    private Routine? Compile()
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled || definition.Cost > LargestRecordedCost)
            return null;

        var inputs = definition.Inputs;
        var output = new Symbol[definition.OutputLength];
        definition.Compute<Symbol>(Symbols(0), Symbols(1), Symbols(2), output, new Workspace());
        var tape = new Tape(output);
        return tape.Instructions.Count > LongestCompiledTape ? null : Emitter.Scalar(tape, definition.GetType().Name);

        Symbol[] Symbols(int argument) => Symbol.Loads(argument, 0, inputs.ElementAtOrDefault(argument));
    }
}
