using System.Buffers.Binary;
using System.Reflection;
using System.Reflection.Emit;

namespace Qkf.Scenarios.Code;

/// <summary>Reads what a method's IL refers to.</summary>
internal static class MethodBodies
{
    private const int TwoBytePrefix = 0xFE;

    private static readonly Dictionary<short, OpCode> Codes = typeof(OpCodes).GetFields(BindingFlags.Public | BindingFlags.Static)
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value);

    /// <summary>The methods that it calls, the fields that it uses and its literal strings, in the order of its instructions.</summary>
    public static IEnumerable<object> References(MethodBase method)
    {
        var il = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        for (var at = 0; at < il.Length;)
        {
            var code = Codes[il[at] == TwoBytePrefix ? BinaryPrimitives.ReadInt16BigEndian(il.AsSpan(at)) : il[at]];
            at += code.Size;
            if (code.OperandType == OperandType.InlineString)
                yield return method.Module.ResolveString(Operand());
            else if (code.OperandType is OperandType.InlineMethod or OperandType.InlineField && Resolve(method, Operand()) is { } member)
                yield return member;

            at += code.OperandType switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + (4 * Operand()),
                _ => 4,
            };

            int Operand() => BinaryPrimitives.ReadInt32LittleEndian(il.AsSpan(at));
        }
    }

    private static MemberInfo? Resolve(MethodBase method, int token)
    {
        try
        {
            return method.Module.ResolveMember(
                token, method.DeclaringType?.GetGenericArguments(), method.IsGenericMethod ? method.GetGenericArguments() : null);
        }
        catch (Exception fault) when (fault is IOException or TypeLoadException or ArgumentException or MissingMemberException)
        {
            // What cannot be loaded cannot run either.
            return null;
        }
    }
}
