using System.Diagnostics;
using System.Runtime;

namespace Qkf.Benchmarks;

internal static class Warmup
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(0.5);

    /// <summary>Repeats the work until nothing is compiled any more. A method gets its final code in stages, each after a delay.</summary>
    public static void Run(Action work)
    {
        var (quiet, methods) = (Stopwatch.StartNew(), JitInfo.GetCompiledMethodCount());
        while (quiet.Elapsed < Quiet)
        {
            work();
            if (JitInfo.GetCompiledMethodCount() is var now && now != methods)
                (quiet, methods) = (Stopwatch.StartNew(), now);
        }
    }
}
