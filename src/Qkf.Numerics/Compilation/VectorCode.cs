using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

/// <summary>
/// Emits the operations of a tape on vectors of one width, or on plain doubles. Arithmetic becomes the JIT's own intrinsics, since
/// helpers would exhaust its budget for inlining, and has no branch, so that a routine stays one basic block.
/// </summary>
[RequiresDynamicCode("Emits IL.")]
internal sealed class VectorCode(ILGenerator il, int width)
{
    private const DynamicallyAccessedMemberTypes Methods = DynamicallyAccessedMemberTypes.PublicMethods;

    private static readonly ConcurrentDictionary<(Type Owner, string Name, Type Operand, int Count), MethodInfo> Found = new();

    private readonly Type functions = width switch
    {
        8 => typeof(Vector512),
        4 => typeof(Vector256),
        2 => typeof(Vector128),
        _ => typeof(double),
    };

    public Type Number { get; } = width switch
    {
        8 => typeof(Vector512<double>),
        4 => typeof(Vector256<double>),
        2 => typeof(Vector128<double>),
        _ => typeof(double),
    };

    public int Bytes => width * sizeof(double);

    /// <summary>Replaces a double on the stack by a vector of it.</summary>
    public void Broadcast()
    {
        if (width > 1)
            Call(functions, nameof(Vector128.Create), typeof(double));
    }

    /// <summary>Replaces a vector on the stack by its first lane.</summary>
    public void Narrow()
    {
        if (width > 1)
            Call(functions, nameof(Vector128.ToScalar), Number);
    }

    /// <summary>Replaces operands on the stack by their result. Where lanes cannot differ, a function is called for one alone.</summary>
    public void Apply(Operation operation, int operands, bool lanesDiffer)
    {
        if (TryArithmetic(operation, operands) || (width > 1 && TryMasks(operation)))
            return;

        var values = Pop(operands);
        if (!lanesDiffer || width == 1)
        {
            Push(values, Narrow);
            Call(typeof(Elementary), $"{operation}", typeof(double), operands);
            Broadcast();
        }
        else if (width == 8)
        {
            CallOnFour(() => Call(functions, nameof(Vector512.GetLower), Number));
            CallOnFour(() => Call(functions, nameof(Vector512.GetUpper), Number));
            Call(functions, nameof(Vector512.Create), typeof(Vector256<double>), 2);
        }
        else if (width == 2)
        {
            CallOnFour(() => Call(typeof(Vector256), nameof(Vector256.Create), Number));
            Call(typeof(Vector256), nameof(Vector256.GetLower), typeof(Vector256<double>));
        }
        else
        {
            CallOnFour(null);
        }

        void CallOnFour(Action? reshape)
        {
            Push(values, reshape);
            Call(typeof(ElementaryLanes), $"{operation}", typeof(Vector256<double>), operands);
        }
    }

    [DynamicDependency(Methods, typeof(Vector128))]
    [DynamicDependency(Methods, typeof(Vector256))]
    [DynamicDependency(Methods, typeof(Vector512))]
    [DynamicDependency(Methods, typeof(Vector128<>))]
    [DynamicDependency(Methods, typeof(Vector256<>))]
    [DynamicDependency(Methods, typeof(Vector512<>))]
    [DynamicDependency(Methods, typeof(double))]
    [DynamicDependency(Methods, typeof(Elementary))]
    [DynamicDependency(Methods, typeof(ElementaryLanes))]
    [UnconditionalSuppressMessage("Trimming", "IL2060", Justification = "The dependencies above keep every owner's methods.")]
    [UnconditionalSuppressMessage("Trimming", "IL2080", Justification = "The dependencies above keep every owner's methods.")]
    private static MethodInfo Find((Type Owner, string Name, Type Operand, int Count) wanted)
    {
        Type[] parameters = [.. Enumerable.Repeat(wanted.Operand, wanted.Count)];
        return wanted.Owner.GetMember(wanted.Name, MemberTypes.Method, BindingFlags.Public | BindingFlags.Static).Cast<MethodInfo>()
            .OrderBy(method => method.IsGenericMethod)
            .Select(method => method.GetGenericArguments().Length == 1 ? method.MakeGenericMethod(typeof(double)) : method)
            .First(method => method.GetParameters().Select(parameter => parameter.ParameterType).SequenceEqual(parameters));
    }

    private bool TryArithmetic(Operation operation, int operands)
    {
        (OpCode? Scalar, string? Name) form = operation switch
        {
            Operation.Add => (OpCodes.Add, "op_Addition"),
            Operation.Subtract => (OpCodes.Sub, "op_Subtraction"),
            Operation.Multiply => (OpCodes.Mul, "op_Multiply"),
            Operation.Divide => (OpCodes.Div, "op_Division"),
            Operation.Negate => (OpCodes.Neg, "op_UnaryNegation"),
            Operation.MultiplyAdd => (null, Fused.NeedsLibrary ? nameof(double.FusedMultiplyAdd) : nameof(double.MultiplyAddEstimate)),
            Operation.Sqrt or Operation.Abs or Operation.Floor or Operation.Round => (null, $"{operation}"),
            Operation.MinNative or Operation.Min or Operation.Max => (null, $"{operation}"),
            _ => (null, null),
        };
        if (form.Scalar is { } code && width == 1)
            il.Emit(code);
        else if (form.Name is not null)
            CallOnNumbers(form.Name, operands);
        return form.Name is not null;
    }

    /// <summary>The operations that <see cref="Elementary"/> writes with conditions.</summary>
    private bool TryMasks(Operation operation)
    {
        const string Above = nameof(Vector128.GreaterThan);
        Action zero = Constant(0), one = Constant(1);
        switch (operation)
        {
            case Operation.InvertAbove when Operands(2) is [var pivot, var floor]:
                Binary("op_BitwiseAnd", Binary(Above, pivot, floor), Binary("op_Division", one, pivot))();
                return true;
            case Operation.Less when Operands(2) is [var a, var b]:
                Choose(Binary(Above, b, a), one, Choose(Binary(nameof(Vector128.GreaterThanOrEqual), a, b), zero, Constant(double.NaN)))();
                return true;
            case Operation.Select when Operands(3) is [var condition, var a, var b]:
                Choose(Binary(Above, condition, zero), a, Choose(Binary(nameof(Vector128.Equals), condition, zero), b, condition))();
                return true;
            case Operation.Sign when Operands(1) is [var a]:
                Choose(Binary(Above, a, zero), one, Choose(Binary(Above, zero, a), Constant(-1), a))();
                return true;
            default:
                return false;
        }

        Action[] Operands(int count) => [.. Pop(count).Select(Action (local) => () => il.Emit(OpCodes.Ldloc, local))];

        Action Constant(double value) => (() => il.Emit(OpCodes.Ldc_R8, value)) + (Action)Broadcast;

        Action Binary(string name, Action a, Action b) => a + b + (() => CallOnNumbers(name, 2));

        Action Choose(Action mask, Action a, Action b) =>
            mask + a + b + (() => Call(functions, nameof(Vector128.ConditionalSelect), Number, 3));
    }

    private LocalBuilder[] Pop(int count)
    {
        var locals = new LocalBuilder[count];
        for (var i = count - 1; i >= 0; i--)
            il.Emit(OpCodes.Stloc, locals[i] = il.DeclareLocal(Number));
        return locals;
    }

    private void Push(LocalBuilder[] locals, Action? reshape)
    {
        foreach (var local in locals)
        {
            il.Emit(OpCodes.Ldloc, local);
            reshape?.Invoke();
        }
    }

    // Only the operators are intrinsics. Vector128.Add and its like wrap them, and the JIT stops inlining in a long method.
    private void CallOnNumbers(string name, int count) =>
        Call(name.StartsWith("op_", StringComparison.Ordinal) ? Number : functions, name, Number, count);

    private void Call(Type owner, string name, Type operand, int count = 1) =>
        il.Emit(OpCodes.Call, Found.GetOrAdd((owner, name, operand, count), Find));
}
