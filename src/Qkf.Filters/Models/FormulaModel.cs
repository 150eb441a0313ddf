using System.Runtime.InteropServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Models;

/// <summary>Differentiates a formula forward, one pass for each state that it reads.</summary>
internal sealed record FormulaModel(int StateSize, int OutputSize, IFormula Formula) : Model(StateSize, OutputSize)
{
    private const int DoublesInDual = 3;

    public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output)
    {
        using var scope = Workspace.Open();
        var results = Pass(state, context, varied: -1, scope.Work);
        for (var i = 0; i < OutputSize; i++)
            output[i] = results[i].Value;
    }

    public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        ApplyChainRule(state, context, output, jacobian);
        SlopeLimits.Mend(this, state, context, output, jacobian);
    }

    internal override void ApplyChainRule(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        Evaluate(state, context, output);
        var slopes = new MatrixSpan<double>(jacobian, OutputSize, StateSize);
        slopes.Cells.Clear();
        foreach (var j in Reads)
        {
            using var scope = Workspace.Open();
            var results = Pass(state, context, varied: j, scope.Work);
            for (var i = 0; i < OutputSize; i++)
                slopes[i, j] = results[i].Slope;
        }
    }

    private Span<Dual> Pass(ReadOnlySpan<double> state, in ModelContext context, int varied, Workspace work)
    {
        var duals = MemoryMarshal.Cast<double, Dual>(work.Zeros<double>(DoublesInDual * (StateSize + OutputSize)));
        for (var j = 0; j < StateSize; j++)
            duals[j] = j == varied ? new Dual(state[j], 1, true) : state[j];
        var results = duals.Slice(StateSize, OutputSize);
        Formula.Evaluate<Dual>(duals[..StateSize], context, results);
        return results;
    }
}
