using System.Diagnostics.CodeAnalysis;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

/// <summary>Compiles a <see cref="Tape"/> to straight-line code, for one point or for a SIMD vector of points.</summary>
[RequiresDynamicCode("Emits IL.")]
internal sealed class Emitter
{
    // The argument after a routine's own, by which the parts of a long one share their stack slots.
    private const int SlotsArgument = Routines.RowBytes + 1;

    // Three of the processor's registers are left for the insides of expressions.
    private static readonly int Registers = (Avx512F.IsSupported || AdvSimd.IsSupported ? 32 : 16) - 3;

    private static readonly Type Cells = typeof(double).MakeByRefType();

    // A delegate bound to a first argument is called without shuffling the others.
    private static readonly Type[] Parameters = [typeof(object), Cells, Cells, Cells, Cells, typeof(nint)];

    private readonly Tape tape;
    private readonly RoutineLayout layout;
    private readonly bool[] lanesDiffer;
    private readonly ILookup<int, (int Argument, int Cell)> places;
    private readonly Dictionary<int, LocalBuilder> held = [];
    private readonly Dictionary<int, int> spilled = [];
    private ILGenerator il = null!;
    private VectorCode code = null!;
    private LocalBuilder slots = null!;

    private Emitter(Tape tape, RoutineLayout layout)
    {
        (this.tape, this.layout) = (tape, layout);
        places = tape.Outputs.Index().ToLookup(output => output.Item, output => layout.Places[output.Index]);
        lanesDiffer = new bool[tape.Instructions.Count];
        foreach (var (value, instruction) in tape.Instructions.Index())
        {
            lanesDiffer[value] = instruction.Operation == Operation.Load
                ? layout.HasRows(instruction.A)
                : instruction.Operands.Any(operand => lanesDiffer[operand]);
        }
    }

    public static Routine Compile(Tape tape, RoutineLayout layout, string name)
    {
        var (emitter, plan) = (new Emitter(tape, layout), new RegisterPlan(tape, Registers));
        var parts = plan.Parts.Count == 1 ? [] : plan.Parts.ConvertAll(part => emitter.EmitPart(part, name));
        var method = emitter.Begin(name, Parameters);
        emitter.Reserve(plan.Slots);
        if (parts.Count == 0)
            emitter.Emit(plan.Parts[0]);
        parts.ForEach(emitter.CallPart);
        emitter.il.Emit(OpCodes.Ret);
        return method.CreateDelegate<Routine>(name);
    }

    private DynamicMethod Begin(string name, Type[] parameters)
    {
        var method = new DynamicMethod(name, null, parameters, typeof(Emitter).Module) { InitLocals = false };
        il = method.GetILGenerator();

        // One point fills both halves of a vector, because the JIT copies the operands of a scalar fused multiply-add.
        code = new(il, layout.Width == 1 && Vector128.IsHardwareAccelerated ? 2 : layout.Width);
        slots = il.DeclareLocal(typeof(nint));
        return method;
    }

    private DynamicMethod EmitPart(List<Move> moves, string name)
    {
        var method = Begin(name, [.. Parameters, typeof(nint)]);
        PushArgument(SlotsArgument);
        il.Emit(OpCodes.Stloc, slots);
        Emit(moves);
        il.Emit(OpCodes.Ret);
        return method;
    }

    private void CallPart(DynamicMethod part)
    {
        for (var argument = -1; argument < SlotsArgument; argument++)
            PushArgument(argument);
        il.Emit(OpCodes.Ldloc, slots);
        il.Emit(OpCodes.Call, part);
    }

    private void Emit(List<Move> moves)
    {
        foreach (var (kind, value, slot) in moves)
        {
            switch (kind)
            {
                case MoveKind.Hold:
                    Push(value);
                    il.Emit(OpCodes.Stloc, held[value] = il.DeclareLocal(code.Number));
                    break;
                case MoveKind.Spill:
                    PushSlot(spilled[value] = slot);
                    Push(value);
                    Access(OpCodes.Stobj, code.Number);
                    break;
                case MoveKind.Release:
                    held.Remove(value);
                    break;
                case MoveKind.Store:
                    foreach (var (argument, cell) in places[value])
                        Store(value, argument, cell);
                    break;
            }
        }
    }

    // The slots start on a cache line, so that none of them straddles two.
    private void Reserve(int count)
    {
        if (count == 0)
            return;
        il.Emit(OpCodes.Ldc_I4, (count * code.Bytes) + Lanes.RowBytes);
        il.Emit(OpCodes.Localloc);
        il.Emit(OpCodes.Ldc_I4, Lanes.RowBytes - 1);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Ldc_I4, -Lanes.RowBytes);
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.And);
        il.Emit(OpCodes.Stloc, slots);
    }

    private void Store(int value, int argument, int cell)
    {
        PushAddress(argument, cell);
        Push(value);
        if (!layout.HasRows(argument))
            code.Narrow();
        Access(OpCodes.Stobj, layout.HasRows(argument) ? code.Number : typeof(double));
    }

    private void Push(int value)
    {
        var instruction = tape.Instructions[value];
        if (held.TryGetValue(value, out var register))
        {
            il.Emit(OpCodes.Ldloc, register);
        }
        else if (spilled.TryGetValue(value, out var slot))
        {
            PushSlot(slot);
            Access(OpCodes.Ldobj, code.Number);
        }
        else if (instruction.Operation == Operation.Constant)
        {
            il.Emit(OpCodes.Ldc_R8, instruction.Constant);
            code.Broadcast();
        }
        else if (instruction.Operation == Operation.Load)
        {
            PushAddress(instruction.A, instruction.B);
            Access(OpCodes.Ldobj, lanesDiffer[value] ? code.Number : typeof(double));
            if (!lanesDiffer[value])
                code.Broadcast();
        }
        else
        {
            int[] operands = [.. instruction.Operands];
            Array.ForEach(operands, Push);
            code.Apply(instruction.Operation, operands.Length, lanesDiffer[value]);
        }
    }

    private void PushArgument(int argument) => il.Emit(OpCodes.Ldarg_S, (byte)(argument + 1));

    private void PushAddress(int argument, int cell)
    {
        PushArgument(argument);
        il.Emit(OpCodes.Ldc_I4, cell * (layout.HasRows(argument) ? layout.RowBytes ?? 1 : sizeof(double)));
        if (layout.HasRows(argument) && layout.RowBytes is null)
        {
            PushArgument(Routines.RowBytes);
            il.Emit(OpCodes.Mul);
        }

        il.Emit(OpCodes.Add);
    }

    private void PushSlot(int slot)
    {
        il.Emit(OpCodes.Ldloc, slots);
        il.Emit(OpCodes.Ldc_I4, slot * code.Bytes);
        il.Emit(OpCodes.Add);
    }

    private void Access(OpCode loadOrStore, Type type)
    {
        if (type != typeof(double))
            il.Emit(OpCodes.Unaligned, (byte)1);
        il.Emit(loadOrStore, type);
    }
}
