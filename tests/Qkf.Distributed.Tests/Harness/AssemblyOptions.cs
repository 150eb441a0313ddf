using System.Runtime.CompilerServices;

// Tests of failures spend most of their time waiting for a timeout, so every collection starts at once.
[assembly: CollectionBehavior(MaxParallelThreads = -1)]

namespace Qkf.Distributed.Tests.Harness;

internal static class AssemblyOptions
{
    /// <summary>The collection of the tests that keep every core busy. They take turns, so that they do not starve the silos.</summary>
    public const string Computing = "Computing";

    /// <summary>Silos in this process must answer probes while other tests hold threads of the pool.</summary>
    [ModuleInitializer]
    public static void WidenThreadPool() => ThreadPool.SetMinThreads(Environment.ProcessorCount + 16, 1);
}
