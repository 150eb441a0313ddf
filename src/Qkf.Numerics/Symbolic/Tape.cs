namespace Qkf.Numerics.Symbolic;

/// <summary>One operation. Operands are positions on the tape, or −1; a load names its argument and cell instead.</summary>
internal readonly record struct Instruction(Operation Operation, int A, int B, int C, double Constant)
{
    public IEnumerable<int> Operands => Operation == Operation.Load ? [] : new[] { A, B, C }.Where(operand => operand >= 0);
}

/// <summary>A graph of symbols as a list of instructions, in which a repeated subexpression appears once.</summary>
internal sealed class Tape
{
    /// <summary>What is listed as <paramref name="first"/> is computed first, in that order.</summary>
    public Tape(ReadOnlySpan<Symbol> outputs, ReadOnlySpan<Symbol> first = default)
    {
        var positions = new Dictionary<Symbol, int>();
        var known = new Dictionary<Instruction, int>();
        foreach (var symbol in Symbol.InOrder([.. first, .. outputs]))
        {
            int a = Operand(symbol, 0), b = Operand(symbol, 1);
            if (symbol.Operation == Operation.Load)
                (a, b) = symbol.Source;
            else if (symbol.Operation is Operation.Add or Operation.Multiply or Operation.MultiplyAdd && a > b)
                (a, b) = (b, a);

            var instruction = new Instruction(symbol.Operation, a, b, Operand(symbol, 2), symbol.Value);
            if (known.TryAdd(instruction, Instructions.Count))
                Instructions.Add(instruction);
            positions[symbol] = known[instruction];
        }

        foreach (var output in outputs)
            Outputs.Add(positions[output]);

        int Operand(Symbol symbol, int index) => index < symbol.Operands.Length ? positions[symbol.Operands[index]] : -1;
    }

    public List<Instruction> Instructions { get; } = [];

    /// <summary>The instruction that gives each output.</summary>
    public List<int> Outputs { get; } = [];

    /// <summary>The outputs as symbols again, with the cells of the arguments replaced.</summary>
    public Symbol[] Replay(params Symbol[][] arguments)
    {
        var values = new List<Symbol>();
        foreach (var instruction in Instructions)
        {
            values.Add(instruction.Operation switch
            {
                Operation.Load => arguments[instruction.A][instruction.B],
                Operation.Constant => instruction.Constant,
                _ => Symbol.Build(instruction.Operation, [.. instruction.Operands.Select(operand => values[operand])]),
            });
        }

        return [.. Outputs.Select(output => values[output])];
    }
}
