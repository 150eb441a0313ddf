using System.Collections;
using System.Collections.Concurrent;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Qkf.Numerics.Algebra;

namespace Qkf.Scenarios.Code;

/// <summary>
/// A digest of all that decides what some objects compute, so that changed code is never taken for the old: the builds of the program's
/// assemblies that they come from or refer to, the values that they hold or have captured, and the static fields and environment
/// variables that their methods read.
/// </summary>
internal sealed class Fingerprint : IDisposable
{
    private const int Digits = 16;
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly string ThisProcess = Guid.NewGuid().ToString();

    // These hold what can be computed again, or scratch space, and they change as a program runs.
    private static readonly Type[] Caches =
        [typeof(Derived<>), typeof(ConcurrentDictionary<,>), typeof(ConditionalWeakTable<,>), typeof(ThreadLocal<>)];

    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly Dictionary<object, int> objects = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<object> code = [];
    private readonly Queue<object?> pending = [];

    public static string Of(IEnumerable<object> roots)
    {
        using var fingerprint = new Fingerprint();
        foreach (var root in roots)
            fingerprint.pending.Enqueue(root);
        while (fingerprint.pending.TryDequeue(out var next))
            fingerprint.Add(next);
        return Convert.ToHexStringLower(fingerprint.hash.GetHashAndReset())[..Digits];
    }

    public void Dispose() => hash.Dispose();

    private static bool Is(Type type, params Type[] generics) => type.IsGenericType && generics.Contains(type.GetGenericTypeDefinition());

    /// <summary>A hashed collection lists its items in an order that differs between processes.</summary>
    private static IEnumerable<object?> InFixedOrder(IEnumerable items)
    {
        var all = items.Cast<object?>();
        var isHashed = items.GetType().Namespace is "System.Collections.Immutable" or "System.Collections.Frozen"
            && items is not IList;
        return isHashed || items is Hashtable ? all.OrderBy(item => Of([item!]), StringComparer.Ordinal) : all;
    }

    private void Write(string text) => hash.AppendData(Encoding.UTF8.GetBytes($"{text.Length}:{text}"));

    private void Add(object? value)
    {
        switch (value)
        {
            case null or Pointer or nint or nuint:
                Write("");
                break;
            case string or decimal or Enum or DateTime or MemberInfo:
                Write(value is DateTime date ? $"{date.Ticks}" : Convert.ToString(value, CultureInfo.InvariantCulture)!);
                if (value is MethodBase method)
                    AddMethod(method);
                break;
            case IConvertible primitive when value.GetType().IsPrimitive:
                Write(primitive.ToString(CultureInfo.InvariantCulture));
                break;
            case not ValueType when !objects.TryAdd(value, objects.Count):
                Write($"#{objects[value]}");
                break;
            case Delegate functions:
                foreach (var function in functions.GetInvocationList())
                    Enqueue([function.Method, function.Target]);
                break;
            case Array array when array.GetType().GetElementType()!.IsPrimitive:
                Write($"{array.GetType()} {array.GetLength(0)} {array.Length}");
                hash.AppendData(MemoryMarshal.CreateReadOnlySpan(ref MemoryMarshal.GetArrayDataReference(array), Buffer.ByteLength(array)));
                break;
            default:
                AddObject(value, value.GetType());
                break;
        }
    }

    private void AddObject(object value, Type type)
    {
        Write(type.ToString());
        AddType(type);
        var isPlatform = Assemblies.IsPlatform(type.Assembly.GetName()) && type.Assembly.GetName().Name != "FSharp.Core";
        if (Is(type, Caches))
            return;
        if (Is(type, typeof(Lazy<>)))
        {
            // Its value, since whether it has been asked for yet makes no difference.
            Enqueue([type.GetProperty(nameof(Lazy<>.Value))!.GetValue(value)]);
        }
        else if (value is Array || (isPlatform && value is not ValueType && IsCollection(type)))
        {
            Enqueue(InFixedOrder((IEnumerable)value));
        }
        else if (!isPlatform || value is ValueType or ITuple or IStrongBox)
        {
            // The platform's other objects, such as streams and locks, are no part of a pure function.
            Enqueue(Fields(type).Where(IsData).Select(field => field.GetValue(value)));
        }
    }

    private static bool IsCollection(Type type) =>
        type.GetInterfaces().Any(face => face == typeof(ICollection) || Is(face, typeof(IReadOnlyCollection<>)));

    private static IEnumerable<FieldInfo> Fields(Type? type) =>
        type is null ? [] : type.GetFields(Declared).OrderBy(field => field.MetadataToken).Concat(Fields(type.BaseType));

    /// <summary>Leaves out the fields in which the C# compiler keeps a delegate once it has made it.</summary>
    private static bool IsData(FieldInfo field) =>
        !field.Name.StartsWith("<>9__", StringComparison.Ordinal) && field.DeclaringType!.Name != "<>O" && !field.FieldType.IsByRefLike;

    private void Enqueue(IEnumerable<object?> values)
    {
        var before = pending.Count;
        foreach (var value in values)
            pending.Enqueue(value);
        Write($"{pending.Count - before}");
    }

    /// <summary>Any virtual method of an object may be called without being named.</summary>
    private void AddType(Type? type)
    {
        for (; type is not null && Assemblies.IsUsers(type.Assembly) && code.Add(type); type = type.BaseType)
        {
            AddAssembly(type.Assembly);
            Enqueue(type.GetMethods(Declared).Where(method => method.IsVirtual).OrderBy(method => method.MetadataToken));
        }
    }

    private void AddMethod(MethodBase method)
    {
        if (method.DeclaringType is not { } type)
        {
            // Code that was emitted while the program ran, such as a compiled expression tree, cannot be read back.
            Write(ThisProcess);
            return;
        }

        Write(type.ToString());
        if (!Assemblies.IsUsers(type.Assembly) || !code.Add((method.Module, method.MetadataToken)))
            return;
        AddAssembly(type.Assembly);
        if (method.IsConstructor)
            AddType(type);

        object? previous = null;
        foreach (var reference in MethodBodies.References(method))
        {
            if (reference is MethodInfo { Name: nameof(Environment.GetEnvironmentVariable) } && previous is string variable)
                pending.Enqueue(Environment.GetEnvironmentVariable(variable));
            else if (reference is MethodBase { DeclaringType: { } owner } && Assemblies.IsUsers(owner.Assembly))
                pending.Enqueue(reference);
            else if (reference is FieldInfo { IsStatic: true, DeclaringType.ContainsGenericParameters: false } field)
                AddStatic(field);
            previous = reference;
        }
    }

    private void AddStatic(FieldInfo field)
    {
        var isScratch = field.IsDefined(typeof(ThreadStaticAttribute));
        if (Assemblies.IsUsers(field.DeclaringType!.Assembly) && IsData(field) && !isScratch && code.Add(field))
            pending.Enqueue(field.GetValue(null));
    }

    private void AddAssembly(Assembly assembly)
    {
        if (!code.Add(assembly))
            return;
        Write(Assemblies.IsScript(assembly) ? ThisProcess : assembly.ManifestModule.ModuleVersionId.ToString());
        if (Assemblies.IsScript(assembly))
            return;
        foreach (var name in assembly.GetReferencedAssemblies().Where(name => !Assemblies.IsPlatform(name) && !Assemblies.IsQkf(name)))
        {
            try
            {
                AddAssembly(Assembly.Load(name));
            }
            catch (IOException)
            {
                // A reference that is needed only to compile.
                Write(name.FullName);
            }
        }
    }
}
