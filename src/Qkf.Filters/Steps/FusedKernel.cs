using System.Runtime.CompilerServices;
using Qkf.Filters.Models;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Steps;

/// <summary>
/// The covariance's prediction, the sensor's formula and the correction, recorded end to end as one routine. It reads the
/// prior's moments, the transition and a <see cref="FusedLayout"/>, and writes the corrected moments and the residual.
/// </summary>
/// <param name="Prediction">What moves the covariance.</param>
/// <param name="Formula">The sensor's model, if it was compiled. For any other, the caller puts its values in the scratch memory.</param>
/// <param name="Angles">The components whose residuals wrap.</param>
/// <param name="Correction">What corrects the prediction.</param>
/// <param name="StopsAtSignal">
/// Whether a sequential rule corrects it instead. The predicted moments and a <see cref="SignalKernel"/>'s output are then left in the
/// scratch memory.
/// </param>
internal sealed record FusedKernel(
    Sandwich Prediction, CompiledModel? Formula, ValueArray<int> Angles, UpdateKernel Correction, bool StopsAtSignal)
{
    private static readonly BoundedCache<FusedKernel, CompiledTape?> Known = new(capacity: 128);

    public FusedLayout Layout => new(Prediction.Size, Correction.Layout.Terms.Components, Correction.Noise.Length, StopsAtSignal);

    /// <summary>Null where the step is too large to compile.</summary>
    public CompiledTape? Routine => Known.GetOrAdd(this, static kernel => kernel.Compile());

    // The sensor's divisions and functions wait on each other, so the covariance's prediction is dealt out between them.
    private static IEnumerable<Symbol> Overlap(Symbol[] projection, int components, Symbol[] covariance)
    {
        var slow = Symbol.InOrder([.. projection[components..], .. projection[..components]])
            .FindAll(symbol => symbol.Operation is Operation.Divide or >= Operation.Pow);
        return slow.SelectMany((symbol, i) =>
            covariance[(covariance.Length * i / slow.Count)..(covariance.Length * (i + 1) / slow.Count)].Prepend(symbol));
    }

    private CompiledTape? Compile()
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled || Prediction.Cost + Correction.Cost > Kernel.LargestRecordedCost)
            return null;

        var (layout, work) = (Layout, new Workspace());
        int n = layout.States, m = layout.Components, length = n + Prediction.OutputLength;
        var predicted = Symbol.Loads(Routines.C, 0, Pattern.Full(length));
        var covariance = Symbol.Loads(Routines.A, n, Pattern.Full(Prediction.OutputLength));
        Prediction.Compute<Symbol>(covariance, Symbol.Loads(Routines.B, 0, Prediction.Transition), [], predicted.AsSpan(n), work);

        var projection = Formula?.Linearize(predicted[..n], Symbol.Loads(Routines.C, layout.Clock, Pattern.Full(2)))
            ?? Symbol.Loads(Routines.C, layout.Projection, Correction.Layout.Pattern);
        for (var i = 0; i < m; i++)
            projection[i] = Symbol.Load(Routines.C, layout.Measured + i) - projection[i];
        foreach (var i in Angles.Span)
            projection[i] = Symbol.WrapAngle(projection[i]);

        KernelDefinition last = StopsAtSignal ? new SignalKernel(Correction) : Correction;
        var results = new Symbol[last.OutputLength];
        last.Compute<Symbol>(predicted, projection, Symbol.Loads(Routines.C, layout.Noise, Correction.Noise), results, work);
        results[^(Diagnosis.Cells - Diagnosis.AccuracyCell)] += ExtendedPrecision.Dwarfing<Symbol>(covariance, predicted.AsSpan(n), n);

        Symbol[] moments = StopsAtSignal ? predicted : results[..length], rest = StopsAtSignal ? results : results[length..];
        var tape = new Tape([.. moments, .. projection[..m], .. rest], first: [.. Overlap(projection, m, predicted[n..])]);
        return tape.Instructions.Count > Kernel.LongestCompiledTape ? null : new(tape, nameof(FusedStep), PlaceOf);

        (int, int) PlaceOf(int output) =>
            output >= length + m ? (Routines.C, layout.Signal + output - length - m)
            : output < length && StopsAtSignal ? (Routines.C, layout.Predicted + output)
            : (Routines.Output, output);
    }
}
