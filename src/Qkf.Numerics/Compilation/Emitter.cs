using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

/// <summary>Compiles a <see cref="Tape"/> to straight-line code, for one point or for a SIMD vector of points.</summary>
internal sealed class Emitter
{
    // Three of the processor's registers are left for the insides of expressions.
    private static readonly int Registers = (Avx512F.IsSupported || AdvSimd.IsSupported ? 32 : 16) - 3;

    // One point fills both halves of a vector, because the JIT copies the operands of a scalar fused multiply-add.
    private static readonly Type OnePoint = Vector128.IsHardwareAccelerated ? typeof(Vector128<double>) : typeof(double);
    private static readonly MethodInfo FirstHalf = typeof(Vector128)
        .GetMethod(nameof(Vector128.ToScalar))!.MakeGenericMethod(typeof(double));

    private readonly Tape tape;
    private readonly Type number;
    private readonly ILGenerator il;
    private readonly LocalBuilder stack;
    private readonly Dictionary<int, LocalBuilder> held = [];
    private readonly Dictionary<int, int> spilled = [];

    private Emitter(Tape tape, Type number, ILGenerator il)
    {
        (this.tape, this.number, this.il) = (tape, number, il);
        stack = il.DeclareLocal(typeof(nint));
    }

    private bool IsAcrossLanes => number == typeof(Vector256<double>);

    /// <summary>The class that has the functions of <see cref="number"/>.</summary>
    private Type Functions => IsAcrossLanes ? typeof(Vector256) : number == typeof(double) ? number : typeof(Vector128);

    private int SlotBytes => IsAcrossLanes ? 32 : 16;

    /// <summary>The outputs go to the last argument in order, unless <paramref name="placeOf"/> gives each another place.</summary>
    public static Routine Scalar(Tape tape, string name, Func<int, (int Argument, int Cell)>? placeOf = null) =>
        Compile(tape, OnePoint, name, placeOf);

    public static Routine Lanes(Tape tape, string name) => Compile(tape, typeof(Vector256<double>), name, null);

    private static Routine Compile(Tape tape, Type number, string name, Func<int, (int, int)>? placeOf)
    {
        // A delegate bound to a first argument is called without shuffling the others.
        var cells = typeof(double).MakeByRefType();
        var method = new DynamicMethod(name, null, [typeof(object), cells, cells, cells, cells, typeof(nint)], typeof(Emitter).Module)
        {
            InitLocals = false,
        };
        new Emitter(tape, number, method.GetILGenerator()).EmitBody(placeOf ?? (output => (Routines.Output, output)));
        return method.CreateDelegate<Routine>(name);
    }

    private void EmitBody(Func<int, (int Argument, int Cell)> placeOf)
    {
        var moves = new RegisterPlan(tape, Registers).Moves;
        var places = tape.Outputs.Index().ToLookup(output => output.Item, output => placeOf(output.Index));
        Reserve(moves.Count(move => move.Kind == MoveKind.Spill));
        foreach (var (kind, value) in moves)
        {
            switch (kind)
            {
                case MoveKind.Hold:
                    Push(value);
                    il.Emit(OpCodes.Stloc, held[value] = il.DeclareLocal(number));
                    break;
                case MoveKind.Spill:
                    PushSlot(spilled[value] = spilled.Count);
                    Push(value);
                    Access(OpCodes.Stobj, number);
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

        il.Emit(OpCodes.Ret);
    }

    private void Reserve(int slots)
    {
        if (slots == 0)
            return;
        il.Emit(OpCodes.Ldc_I4, slots * SlotBytes);
        il.Emit(OpCodes.Localloc);
        il.Emit(OpCodes.Stloc, stack);
    }

    private void Store(int value, int argument, int cell)
    {
        PushAddress(argument, cell);
        Push(value);
        Narrow();
        Access(OpCodes.Stobj, IsAcrossLanes ? number : typeof(double));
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
            Access(OpCodes.Ldobj, number);
        }
        else if (instruction.Operation == Operation.Constant)
        {
            il.Emit(OpCodes.Ldc_R8, instruction.Constant);
            Broadcast();
        }
        else if (instruction.Operation == Operation.Load)
        {
            PushAddress(instruction.A, instruction.B);
            Access(OpCodes.Ldobj, HasRows(instruction.A) ? number : typeof(double));
            if (!HasRows(instruction.A))
                Broadcast();
        }
        else if (!TryPushArithmetic(instruction.Operation, [.. instruction.Operands]))
        {
            PushFunction(instruction.Operation, [.. instruction.Operands]);
        }
    }

    // Arithmetic is emitted as the JIT's own intrinsics: helpers would exhaust its budget for inlining.
    private bool TryPushArithmetic(Operation operation, int[] operands)
    {
        (OpCode? Scalar, Type Owner, string? Name) form = operation switch
        {
            Operation.Add => (OpCodes.Add, number, "op_Addition"),
            Operation.Subtract => (OpCodes.Sub, number, "op_Subtraction"),
            Operation.Multiply => (OpCodes.Mul, number, "op_Multiply"),
            Operation.Divide => (OpCodes.Div, number, "op_Division"),
            Operation.Negate => (OpCodes.Neg, number, "op_UnaryNegation"),
            Operation.MultiplyAdd => (null, Functions, nameof(double.MultiplyAddEstimate)),
            Operation.InvertAbove => (null, typeof(Elementary), nameof(Elementary.InvertAbove)),
            _ => (null, number, null),
        };
        if (form.Name is null)
            return false;

        Array.ForEach(operands, Push);
        if (form.Scalar is { } code && number == typeof(double))
            il.Emit(code);
        else
            Call(form.Owner, form.Name, number, operands.Length);
        return true;
    }

    private void PushFunction(Operation function, int[] operands)
    {
        foreach (var operand in operands)
        {
            Push(operand);
            Narrow();
        }

        Call(
            IsAcrossLanes ? typeof(ElementaryLanes) : typeof(Elementary),
            $"{function}",
            IsAcrossLanes ? number : typeof(double),
            operands.Length);
        if (!IsAcrossLanes)
            Broadcast();
    }

    private bool HasRows(int argument) => IsAcrossLanes && (argument is Routines.A or Routines.Output);

    private void PushAddress(int argument, int cell)
    {
        il.Emit(OpCodes.Ldarg_S, (byte)(argument + 1));
        il.Emit(OpCodes.Ldc_I4, HasRows(argument) ? cell : cell * sizeof(double));
        if (HasRows(argument))
        {
            il.Emit(OpCodes.Ldarg_S, (byte)(Routines.RowBytes + 1));
            il.Emit(OpCodes.Mul);
        }

        il.Emit(OpCodes.Add);
    }

    private void PushSlot(int slot)
    {
        il.Emit(OpCodes.Ldloc, stack);
        il.Emit(OpCodes.Ldc_I4, slot * SlotBytes);
        il.Emit(OpCodes.Add);
    }

    private void Access(OpCode loadOrStore, Type type)
    {
        if (type != typeof(double))
            il.Emit(OpCodes.Unaligned, (byte)1);
        il.Emit(loadOrStore, type);
    }

    private void Broadcast()
    {
        if (number != typeof(double))
            Call(Functions, nameof(Vector256.Create), typeof(double), 1);
    }

    private void Narrow()
    {
        if (number == typeof(Vector128<double>))
            il.Emit(OpCodes.Call, FirstHalf);
    }

    private void Call(Type owner, string name, Type operand, int operands) =>
        il.Emit(OpCodes.Call, owner.GetMethod(name, [.. Enumerable.Repeat(operand, operands)])!);
}
