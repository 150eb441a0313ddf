using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkf.Filters.Symbolic;

/// <summary>
/// Compiled code. It checks no bounds. Across lanes, <paramref name="a"/> and <paramref name="output"/> hold a row of
/// points for each cell, <paramref name="rowBytes"/> apart; the other arguments are shared by all the points.
/// </summary>
internal delegate void Routine(ref double a, ref double b, ref double c, ref double output, nint rowBytes);

/// <summary>Compiles a <see cref="Tape"/> to straight-line code, for one point or for a SIMD vector of points.</summary>
internal sealed class Emitter
{
    // The JIT recurses through an expression, so a long chain is cut into pieces.
    private const int DeepestExpression = 24;
    private const int OutputArgument = 3;
    private const int RowBytesArgument = 4;

    private readonly Tape tape;
    private readonly Type number;
    private readonly ILGenerator il;
    private readonly LocalBuilder?[] locals;

    private Emitter(Tape tape, Type number, ILGenerator il)
    {
        this.tape = tape;
        this.number = number;
        this.il = il;
        locals = new LocalBuilder?[tape.Instructions.Count];
    }

    private bool IsScalar => number == typeof(double);

    public static Routine Scalar(Tape tape, string name) => Compile(tape, typeof(double), name);

    public static Routine Lanes(Tape tape, string name) => Compile(tape, typeof(Vector256<double>), name);

    private static Routine Compile(Tape tape, Type number, string name)
    {
        // A delegate bound to a first argument is called without shuffling the others.
        var cells = typeof(double).MakeByRefType();
        var method = new DynamicMethod(name, null, [typeof(object), cells, cells, cells, cells, typeof(nint)], typeof(Emitter).Module);
        new Emitter(tape, number, method.GetILGenerator()).EmitBody();
        return method.CreateDelegate<Routine>(name);
    }

    private void EmitBody()
    {
        var uses = new int[tape.Instructions.Count];
        foreach (var operand in tape.Instructions.SelectMany(instruction => instruction.Operands).Concat(tape.Outputs))
            uses[operand]++;

        var stores = tape.Outputs.Index().ToLookup(output => output.Item, output => output.Index);
        var depths = new int[uses.Length];
        foreach (var (position, instruction) in tape.Instructions.Index())
        {
            depths[position] = 1 + instruction.Operands.Select(operand => depths[operand]).DefaultIfEmpty().Max();
            if (NeedsLocal(instruction, uses[position], depths[position]))
            {
                Push(position);
                il.Emit(OpCodes.Stloc, locals[position] = il.DeclareLocal(number));
                depths[position] = 0;
            }

            foreach (var cell in stores[position])
            {
                PushAddress(OutputArgument, cell);
                Push(position);
                Access(OpCodes.Stobj, number);
            }
        }

        il.Emit(OpCodes.Ret);
    }

    // A negation is repeated at each use, where it folds into a fused multiply-add; so its operand must not be.
    private bool NeedsLocal(Instruction instruction, int uses, int depth) => instruction.Operation switch
    {
        Operation.Constant => false,
        Operation.Negate when locals[instruction.A] is not null => false,
        _ => uses > 1 || depth > DeepestExpression,
    };

    private void Push(int position)
    {
        var instruction = tape.Instructions[position];
        if (locals[position] is { } local)
        {
            il.Emit(OpCodes.Ldloc, local);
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
        else
        {
            foreach (var operand in instruction.Operands)
                Push(operand);
            Apply(instruction.Operation, [.. instruction.Operands.Select(_ => number)]);
        }
    }

    // Arithmetic is emitted as the JIT's own intrinsics: helpers would exhaust its budget for inlining.
    private void Apply(Operation operation, Type[] operands)
    {
        (OpCode Scalar, string Vector)? arithmetic = operation switch
        {
            Operation.Add => (OpCodes.Add, "op_Addition"),
            Operation.Subtract => (OpCodes.Sub, "op_Subtraction"),
            Operation.Multiply => (OpCodes.Mul, "op_Multiply"),
            Operation.Divide => (OpCodes.Div, "op_Division"),
            Operation.Negate => (OpCodes.Neg, "op_UnaryNegation"),
            _ => null,
        };

        if (arithmetic is { } known && IsScalar)
            il.Emit(known.Scalar);
        else if (arithmetic is { Vector: var name })
            Call(number, name, operands);
        else if (operation == Operation.MultiplyAdd)
            Call(IsScalar ? typeof(double) : typeof(Vector256), nameof(double.MultiplyAddEstimate), operands);
        else
            Call(IsScalar ? typeof(Elementary) : typeof(ElementaryLanes), operation.ToString(), operands);
    }

    private bool HasRows(int argument) => !IsScalar && (argument is 0 or OutputArgument);

    private void PushAddress(int argument, int cell)
    {
        il.Emit(OpCodes.Ldarg_S, (byte)(argument + 1));
        il.Emit(OpCodes.Ldc_I4, HasRows(argument) ? cell : cell * sizeof(double));
        if (HasRows(argument))
        {
            il.Emit(OpCodes.Ldarg_S, (byte)(RowBytesArgument + 1));
            il.Emit(OpCodes.Mul);
        }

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
        if (!IsScalar)
            Call(typeof(Vector256), nameof(Vector256.Create), [typeof(double)]);
    }

    private void Call(Type owner, string name, Type[] operands) => il.Emit(OpCodes.Call, owner.GetMethod(name, operands)!);
}

internal static class Routines
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run(
        this Routine routine, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output, int rowLength = 0) =>
        routine(
            ref MemoryMarshal.GetReference(a),
            ref MemoryMarshal.GetReference(b),
            ref MemoryMarshal.GetReference(c),
            ref MemoryMarshal.GetReference(output),
            rowLength * (nint)sizeof(double));
}
