using System.Collections.Concurrent;
using System.Reflection;

namespace Qkf.Scenarios.Code;

/// <summary>Tells a program's assemblies from those of Qkf, its libraries and the runtime.</summary>
internal static class Assemblies
{
    // The keys that sign .NET and FSharp.Core. A patch of either is no change of the program.
    private static readonly string[] PlatformKeys =
        ["7cec85d7bea7798e", "b03f5f7f11d50a3a", "b77a5c561934e089", "cc7b13ffcd2ddd51", "31bf3856ad364e35", "adb9793829ddae60"];

    private static readonly string[] Own =
    [
        "Qkf.Numerics", "Qkf.Filters", "Qkf.Tracking", "Qkf.FSharp", "Qkf.Data", "Qkf.Scenarios", "Qkf.Experiments", "Qkf.Distributed",
        "Qkf.Report", "Qkf.Commands", "Qkf.Cli",
    ];

    private static readonly ConcurrentDictionary<Assembly, bool> Users = [];

    public static bool IsPlatform(AssemblyName name) => PlatformKeys.Contains(Convert.ToHexStringLower(name.GetPublicKeyToken() ?? []));

    public static bool IsQkf(AssemblyName name) => Own.Contains(name.Name);

    public static bool IsUsers(Assembly assembly) => Users.GetOrAdd(
        assembly, static each => each.GetName() is var name && !IsPlatform(name) && !IsQkf(name) && name.Name != "MathNet.Numerics");

    public static bool CallsModels(Assembly assembly) => assembly.GetName().Name is "Qkf.Filters" or "Qkf.Tracking" or "Qkf.Scenarios";

    /// <summary>Code that was compiled in memory, as an F# script is, has no build that a later process could recognise.</summary>
    public static bool IsScript(Assembly assembly) =>
        assembly.IsDynamic || (assembly.Location.Length == 0 && typeof(Assemblies).Assembly.Location.Length > 0);
}
