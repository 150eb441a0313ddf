using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Qkf.Filters.Symbolic;

namespace Qkf.Filters.Algebra;

/// <summary>A piece of algebra with fixed sizes and known zeros, from up to three spans of numbers to one.</summary>
internal abstract record Recipe
{
    /// <summary>The length of each input, and where it is always zero.</summary>
    public abstract Pattern[] Inputs { get; }

    public abstract int OutputLength { get; }

    /// <summary>Roughly how many multiplications it takes if no zero is exploited.</summary>
    public abstract double Cost { get; }

    /// <summary>Must set every output, and must not branch on the numbers.</summary>
    public abstract void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
        where T : struct, IScalar<T>;
}

/// <summary>
/// Runs a <see cref="Recipe"/>. A small one is recorded once and compiled to straight-line code, with no loop and no
/// product by a known zero; a large one runs as written, on SIMD loops. The choice depends on the recipe alone.
/// </summary>
internal sealed class Kernel
{
    public const double LargestRecordedCost = 30_000;

    // Past this the JIT stops optimising a method, and the loops win.
    public const int LongestCompiledTape = 3_000;

    private static readonly ConcurrentDictionary<Recipe, Kernel> Known = new();

    private readonly Recipe recipe;
    private readonly (int A, int B, int C, int Output) lengths;
    private readonly Lazy<Routine?> compilation;
    private Routine? routine;

    private Kernel(Recipe recipe)
    {
        this.recipe = recipe;
        var inputs = recipe.Inputs;
        lengths = (inputs[0].Length, inputs.ElementAtOrDefault(1).Length, inputs.ElementAtOrDefault(2).Length, recipe.OutputLength);
        compilation = new(Compile);
    }

    public static Kernel For(Recipe recipe) => Known.GetOrAdd(recipe, static recipe => new(recipe));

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
        recipe.Compute(a.AsReals(), b.AsReals(), c.AsReals(), output.AsReals(), scope.Work);
    }

    private Routine? Compile()
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled || recipe.Cost > LargestRecordedCost)
            return null;

        var inputs = recipe.Inputs;
        var output = new Symbol[recipe.OutputLength];
        recipe.Compute<Symbol>(Symbols(0), Symbols(1), Symbols(2), output, new Workspace());
        var tape = new Tape(output);
        return tape.Instructions.Count > LongestCompiledTape ? null : Emitter.Scalar(tape, recipe.GetType().Name);

        Symbol[] Symbols(int argument) => Symbol.Loads(argument, 0, inputs.ElementAtOrDefault(argument));
    }
}
