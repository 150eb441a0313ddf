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

/// <summary>What to do with the value at a position of a tape. A spill also names its slot on the stack.</summary>
internal readonly record struct Move(MoveKind Kind, int Value, int Slot = 0);

/// <summary>
/// Decides which values of a <see cref="Tape"/> wait in registers. The JIT, left to itself, spills much of a long kernel.
/// Here every use is known beforehand, so Belady's rule applies: the value that is needed last gives way.
/// </summary>
internal sealed class RegisterPlan
{
    // The JIT recurses through an expression, so a long one is cut into pieces.
    private const int LargestExpression = 24;

    // The JIT stops optimising a method past 20,000 IL instructions or 2,000 locals, so a long tape becomes several methods.
    private const int LargestPartCost = 18_000, MostLocalsInPart = 1_600;
    private const int CostOfOperand = 3, CostOfSpill = 6;

    private readonly Tape tape;
    private readonly int registers;
    private readonly List<int> held = [];

    // A value that is used once is computed inside its user's expression. The others have a name, which expressions read.
    private readonly bool[] isNamed;
    private readonly List<int>[] namesRead;
    private readonly Queue<int>[] readers;
    private readonly bool[] isInMemory;
    private readonly int[] costs;
    private readonly Dictionary<int, int> slotOf = [];
    private readonly Stack<int> freeSlots = [];
    private (int Cost, int Locals) part;

    public RegisterPlan(Tape tape, int registers)
    {
        (this.tape, this.registers) = (tape, registers);
        var count = tape.Instructions.Count;
        (isNamed, namesRead, readers, isInMemory) = (new bool[count], new List<int>[count], new Queue<int>[count], new bool[count]);
        costs = new int[count];

        var outputs = tape.Outputs.CountBy(output => output).ToDictionary();
        foreach (var statement in FindStatements(outputs))
        {
            if (part.Cost > LargestPartCost || part.Locals > MostLocalsInPart)
                StartPart();
            Plan(statement, outputs.GetValueOrDefault(statement));
        }
    }

    /// <summary>The moves of each method. Between two methods, every value is in memory.</summary>
    public List<List<Move>> Parts { get; } = [[]];

    /// <summary>How many values wait on the stack at one time.</summary>
    public int Slots { get; private set; }

    private List<Move> Moves => Parts[^1];

    private List<int> FindStatements(Dictionary<int, int> outputs)
    {
        var uses = new int[isNamed.Length];
        foreach (var operand in tape.Instructions.SelectMany(instruction => instruction.Operands).Concat(tape.Outputs))
            uses[operand]++;

        var (statements, sizes) = (new List<int>(), new int[uses.Length]);
        foreach (var (value, instruction) in tape.Instructions.Index())
        {
            (namesRead[value], readers[value], sizes[value]) = ([], [], 1);
            costs[value] = CostOf(instruction.Operation);
            foreach (var operand in instruction.Operands)
            {
                namesRead[value].AddRange(isNamed[operand] ? [operand] : namesRead[operand]);
                sizes[value] += isNamed[operand] ? 0 : sizes[operand];
                costs[value] += isNamed[operand] ? CostOfOperand : costs[operand];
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
            if (!outputs.ContainsKey(value) && (isInMemory[value] || !isNamed[value]))
                continue;
            statements.Add(value);
            foreach (var name in namesRead[value])
                readers[name].Enqueue(value);
        }

        return statements;
    }

    // Roughly, in IL instructions. An operation that is no single intrinsic takes a local for each operand, and uses it several times.
    private static int CostOf(Operation operation) =>
        operation is Operation.InvertAbove or Operation.Less or Operation.Select or > Operation.Sqrt ? 30 : 2;

    private void StartPart()
    {
        while (held.Count > 0)
            Release(held[^1]);
        Parts.Add([]);
        part = default;
    }

    private void Plan(int statement, int stores)
    {
        part.Cost += costs[statement] + (stores * CostOfSpill);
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
        if (stores > 0)
            Moves.Add(new(MoveKind.Store, statement));
        while (Farthest([]) is { } last && (held.Count > registers || readers[last].Count == 0))
            Release(last);
        foreach (var name in needed)
        {
            if (readers[name].Count == 0 && slotOf.Remove(name, out var slot))
                freeSlots.Push(slot);
        }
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
        part = (part.Cost + CostOfOperand, part.Locals + 1);
        Moves.Add(new(MoveKind.Hold, value));
    }

    private void Release(int value)
    {
        if (!isInMemory[value] && readers[value].Count > 0)
        {
            Moves.Add(new(MoveKind.Spill, value, slotOf[value] = freeSlots.TryPop(out var slot) ? slot : Slots++));
            part.Cost += CostOfSpill;
        }

        isInMemory[value] = true;
        held.Remove(value);
        Moves.Add(new(MoveKind.Release, value));
    }
}
