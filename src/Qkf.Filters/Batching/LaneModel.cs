using System.Runtime.CompilerServices;
using Qkf.Filters.Models;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Batching;

/// <summary>A <see cref="Model"/> across lanes. One that was built from symbols runs in vectors, and any other a lane at a time.</summary>
internal sealed class LaneModel
{
    private static readonly ConditionalWeakTable<Model, LaneModel> Known = [];

    private readonly Model model;
    private readonly Tape? formula;
    private readonly CompiledTape? value;
    private readonly CompiledTape? valueAndJacobian;

    private LaneModel(Model model)
    {
        this.model = model;
        if (model is not CompiledModel compiled)
            return;
        var symbols = compiled.Symbols();
        InputCount = model.Structure.Inputs.Items.DefaultIfEmpty(-1).Max() + 1;
        formula = new(symbols.AsSpan(0, model.OutputSize));
        value = CompiledTape.AcrossLanes(formula, "ModelAcrossLanes", Arguments.A | Arguments.B);
        valueAndJacobian = CompiledTape.AcrossLanes(new(symbols), "JacobianAcrossLanes", Arguments.A | Arguments.B);
    }

    /// <summary>The values as a tape over the states, the inputs and the clock, if the model has one.</summary>
    public Tape? Formula => formula;

    /// <summary>How many inputs <see cref="Formula"/> reads.</summary>
    public int InputCount { get; }

    public static LaneModel Of(Model model) => Known.GetValue(model, static model => new(model));

    public void Evaluate(MatrixSpan<double> states, in LaneContext context, MatrixSpan<double> values, Workspace work)
    {
        if (value is not null)
        {
            Run(value, states, context, values.Slice(0, model.OutputSize));
            return;
        }

        foreach (var lane in Lanes.In(context.Active))
        {
            using var scope = work.Nested();
            var output = work.Take(model.OutputSize);
            model.Evaluate(Lanes.Read(states, lane, work), context.Of(lane, work), output);
            Lanes.Write(output, values, lane);
        }
    }

    /// <summary>Writes the values and then the Jacobian. A slope that only a limit can give may be left as NaN.</summary>
    public void Linearize(MatrixSpan<double> states, in LaneContext context, MatrixSpan<double> results, Workspace work)
    {
        int m = model.OutputSize, rows = m * (1 + model.StateSize);
        if (valueAndJacobian is not null)
        {
            Run(valueAndJacobian, states, context, results.Slice(0, rows));
            return;
        }

        foreach (var lane in Lanes.In(context.Active))
        {
            using var scope = work.Nested();
            var output = work.Take(rows);
            model.Linearize(Lanes.Read(states, lane, work), context.Of(lane, work), output[..m], output[m..]);
            Lanes.Write(output, results, lane);
        }
    }

    private void Run(CompiledTape tape, MatrixSpan<double> states, in LaneContext context, MatrixSpan<double> results) =>
        tape.RunLanes(states.Slice(0, model.StateSize).Cells, context.InputRows(InputCount), [context.Time, context.Dt], results.Cells);
}
