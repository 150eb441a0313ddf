using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Models;

/// <summary>Hands out the symbols that a model may read, and turns formulas in them into a compiled <see cref="Model"/>.</summary>
internal sealed class ModelBuilder(int stateSize)
{
    // The arguments of the compiled code, in order.
    private const int States = 0, Inputs = 1, Clock = 2;

    private readonly Symbol[] states = [.. Enumerable.Range(0, stateSize).Select(index => Symbol.Load(States, index))];
    private readonly Dictionary<int, Symbol> inputs = [];

    public Symbol Time { get; } = Symbol.Load(Clock, 0);

    public Symbol Dt { get; } = Symbol.Load(Clock, 1);

    public Symbol State(int index) => states[index];

    public Symbol Input(int index) => inputs.TryGetValue(index, out var input) ? input : inputs[index] = Symbol.Load(Inputs, index);

    public Model Build(params ReadOnlySpan<Symbol> outputs)
    {
        var jacobian = Calculus.Jacobian(outputs, states);
        List<Symbol> loads = Loads(outputs), jacobianLoads = Loads(jacobian);
        var inputCount = loads.Where(load => load.Source.Argument == Inputs).Select(load => load.Source.Cell + 1).DefaultIfEmpty().Max();

        // A staircase has a constant derivative too.
        var hasSteps = ReadsState(Loads([.. Symbol.InOrder(outputs).Where(IsStep)]));
        var structure = new ModelStructure(Pattern.Where(jacobian.Length, cell => !jacobian[cell].IsZero))
        {
            IsAffine = !hasSteps && !ReadsState(jacobianLoads),
            IsAutonomous = inputCount == 0 && !loads.Contains(Time),
            HasFixedJacobian = jacobianLoads.TrueForAll(load => load == Dt),
            HasJumps = hasSteps,
            ZeroOutputs = new(outputs.ToArray().Index().Where(output => output.Item.IsZero).Select(output => output.Index).ToArray()),
            ReadsTime = loads.Contains(Time),
            Inputs = new(loads.Where(load => load.Source.Argument == Inputs).Select(load => load.Source.Cell).ToArray()),
        };
        return new CompiledModel(stateSize, inputCount, new Tape(outputs), new Tape([.. outputs, .. jacobian]), structure)
        {
            Reads = [.. loads.Where(load => load.Source.Argument == States).Select(load => load.Source.Cell)],
        };
    }

    private static List<Symbol> Loads(ReadOnlySpan<Symbol> roots) =>
        Symbol.InOrder(roots).FindAll(symbol => symbol.Operation == Operation.Load);

    private static bool IsStep(Symbol symbol) => symbol.Operation is Operation.Sign or Operation.Floor or Operation.Less or Operation.Atan2;

    private static bool ReadsState(List<Symbol> loads) => loads.Exists(load => load.Source.Argument == States);
}
