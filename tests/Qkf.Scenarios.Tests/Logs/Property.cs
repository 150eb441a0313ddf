using CsCheck;
using Xunit.Sdk;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Tries the same generated cases in every run. CsCheck's own <c>Sample</c> takes its seed for the first case only.</summary>
internal static class Property
{
    public static void ForAll<T>(this Gen<T> generator, Action<T> assert, int cases)
    {
        var random = new PCG(stream: 1, seed: 1);
        for (var index = 0; index < cases; index++)
        {
            var value = generator.Generate(random, null, out _);
            if (Record.Exception(() => assert(value)) is { } failure)
                throw new XunitException($"Case {index} fails: {Check.Print(value)}", failure);
        }
    }

    public static void ForAll<T1, T2>(this Gen<(T1, T2)> generator, Action<T1, T2> assert, int cases) =>
        generator.ForAll(value => assert(value.Item1, value.Item2), cases);

    public static void ForAll<T1, T2, T3>(this Gen<(T1, T2, T3)> generator, Action<T1, T2, T3> assert, int cases) =>
        generator.ForAll(value => assert(value.Item1, value.Item2, value.Item3), cases);
}
