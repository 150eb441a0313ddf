using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

internal enum MoveKind
{
    /// <summary>Put the value in a register, by computing it or by reading it from memory.</summary>
    Hold,

    /// <summary>Copy it from its register to the stack.</summary>
    Spill,

    /// <summary>Its register is free again.</summary>
    Release,

    /// <summary>Write it to the outputs that it gives.</summary>
    Store,
}

/// <summary>What to do with the value at a position of a tape.</summary>
internal readonly record struct Move(MoveKind Kind, int Value);

/// <summary>
/// Decides which values of a <see cref="Tape"/> wait in registers. The JIT, left to itself, spills much of a long kernel.
/// Here every use is known beforehand, so Belady's rule applies: the value that is needed last gives way.
/// </summary>
internal sealed class RegisterPlan
{
    // The JIT recurses through an expression, so a long one is cut into pieces.
    private const int LargestExpression = 24;

    private readonly Tape tape;
    private readonly int registers;
    private readonly List<int> held = [];

    // A value that is used once is computed inside its user's expression. The others have a name, which expressions read.
    private readonly bool[] isNamed;
    private readonly List<int>[] namesRead;
    private readonly Queue<int>[] readers;
    private readonly bool[] isInMemory;

    public RegisterPlan(Tape tape, int registers)
    {
        (this.tape, this.registers) = (tape, registers);
        var count = tape.Instructions.Count;
        (isNamed, namesRead, readers, isInMemory) = (new bool[count], new List<int>[count], new Queue<int>[count], new bool[count]);

        var outputs = tape.Outputs.ToHashSet();
        foreach (var statement in FindStatements(outputs))
            Plan(statement, outputs.Contains(statement));
    }

    public List<Move> Moves { get; } = [];

    private List<int> FindStatements(HashSet<int> outputs)
    {
        var uses = new int[isNamed.Length];
        foreach (var operand in tape.Instructions.SelectMany(instruction => instruction.Operands).Concat(tape.Outputs))
            uses[operand]++;

        var (statements, sizes) = (new List<int>(), new int[uses.Length]);
        foreach (var (value, instruction) in tape.Instructions.Index())
        {
            (namesRead[value], readers[value], sizes[value]) = ([], [], 1);
            foreach (var operand in instruction.Operands)
            {
                namesRead[value].AddRange(isNamed[operand] ? [operand] : namesRead[operand]);
                sizes[value] += isNamed[operand] ? 0 : sizes[operand];
            }

            isInMemory[value] = instruction.Operation == Operation.Load;
            isNamed[value] = instruction.Operation switch
            {
                Operation.Load => true,
                Operation.Constant => false,

                // Repeated at each use, it folds into a fused multiply-add.
                Operation.Negate when isNamed[instruction.A] => false,
                _ => uses[value] > 1 || sizes[value] > LargestExpression,
            };
            if (!outputs.Contains(value) && (isInMemory[value] || !isNamed[value]))
                continue;
            statements.Add(value);
            foreach (var name in namesRead[value])
                readers[name].Enqueue(value);
        }

        return statements;
    }

    private void Plan(int statement, bool isOutput)
    {
        var needed = namesRead[statement];
        foreach (var name in needed)
            readers[name].Dequeue();

        // An instruction can read one operand from memory, so only what will be read again is worth a register.
        foreach (var name in needed.Where(name => !held.Contains(name) && readers[name].Count > 0).OrderBy(NextUse))
        {
            if (held.Count == registers && Farthest(needed) is { } rival && NextUse(rival) > NextUse(name))
                Release(rival);
            if (held.Count < registers && !held.Contains(name))
                Hold(name);
        }

        if (isNamed[statement] && !isInMemory[statement])
            Hold(statement);
        if (isOutput)
            Moves.Add(new(MoveKind.Store, statement));
        while (Farthest([]) is { } last && (held.Count > registers || readers[last].Count == 0))
            Release(last);
    }

    private int NextUse(int value) => readers[value].TryPeek(out var reader) ? reader : int.MaxValue;

    private int? Farthest(List<int> except)
    {
        int? farthest = null;
        foreach (var value in held)
        {
            if (!except.Contains(value) && (farthest is not { } rival || NextUse(value) > NextUse(rival)))
                farthest = value;
        }

        return farthest;
    }

    private void Hold(int value)
    {
        held.Add(value);
        Moves.Add(new(MoveKind.Hold, value));
    }

    private void Release(int value)
    {
        if (!isInMemory[value] && readers[value].Count > 0)
            Moves.Add(new(MoveKind.Spill, value));
        isInMemory[value] = true;
        held.Remove(value);
        Moves.Add(new(MoveKind.Release, value));
    }
}
