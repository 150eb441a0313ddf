using Qkf.Filters.Models;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Integration;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Motion;

/// <summary>A derivative and its noise density, as the integrators see them.</summary>
internal sealed class ModelField : VectorField
{
    private readonly Model derivative;
    private readonly ProcessNoiseModel density;

    public ModelField(Model derivative, ProcessNoiseModel density, Pattern transition, int inputCount)
        : base(new(derivative.StateSize, derivative.Structure.Jacobian, transition, density.Pattern))
    {
        (this.derivative, this.density) = (derivative, density);
        Model[] models = [derivative, density.Function ?? derivative];
        SwitchingTimes = new(models.SelectMany(model => model.SwitchingTimes).Distinct().Order().ToArray());
        LargestStep = models.Min(model => model.LargestStep);
        ReadsTime = models.Any(model => model.Structure.ReadsTime);
        HasCode = models.Any(model => model is not CompiledModel);
        if (derivative is CompiledModel compiled)
            Formula = new(Size, inputCount, new Tape([.. compiled.Symbols(), .. DensitySymbols()]));
    }

    public override void Evaluate(MatrixSpan<double> states, double time, in Leg leg, MatrixSpan<double> rates)
    {
        if (states.Columns == 1)
            derivative.Evaluate(states.Cells, new(time, leg.Length, leg.Inputs), rates.Cells);
        else
            derivative.EvaluateColumns(states, new(time, leg.Length, leg.Inputs), rates);
    }

    public override void Linearize(ReadOnlySpan<double> state, double time, in Leg leg, Span<double> line)
    {
        var context = new ModelContext(time, leg.Length, leg.Inputs);
        derivative.ApplyChainRule(state, context, line[..Size], line.Slice(Size, Size * Size));
        if (!double.IsFinite(Simd.Sum(line.Slice(Size, Size * Size))))
            MendSlopes(state, context, line[..Size], new(line[Size..], Size, Size));
        density.Evaluate(state, context, line[^density.Pattern.Length..]);
    }

    public override void Confirm(ReadOnlySpan<double> state, double time, in Leg leg, Workspace work) =>
        density.At(state, new(time, leg.Length, leg.Inputs), work);

    // A corner, such as that of a speed at rest, is passed in an instant, and any slope will serve for that instant. So will any for a
    // state that is moving off a point of infinite slope: error control takes care of the steep part beside it.
    private void MendSlopes(ReadOnlySpan<double> state, in ModelContext context, ReadOnlySpan<double> rates, MatrixSpan<double> slopes)
    {
        SlopeLimits.Mend(derivative, state, context, rates, slopes.Cells, roundsCorners: true);
        for (var cell = 0; cell < slopes.Cells.Length; cell++)
        {
            if (!double.IsFinite(slopes.Cells[cell]) && rates[cell % Size] != 0)
                slopes.Cells[cell] = 0;
        }
    }

    // A noise that is given as code is left out.
    private Symbol[] DensitySymbols()
    {
        if (density.Function is null)
            return [.. density.Fixed.Items.Select(cell => (Symbol)cell)];

        var packed = new Symbol[density.Pattern.Length];
        if (density.Function is CompiledModel compiled)
            density.Pack<Symbol>(compiled.Symbols().AsSpan(..compiled.OutputSize), packed);
        return packed;
    }
}
