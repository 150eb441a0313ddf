using System.Diagnostics;

namespace Qkf.Tests.Support;

/// <summary>Tests wait for conditions and never for a length of time. The limit is only there to end one that hangs.</summary>
internal static class Until
{
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(4);

    public static Task TrueAsync(string what, Func<bool> condition) => TrueAsync(what, () => Task.FromResult(condition()));

    public static async Task TrueAsync(string what, Func<Task<bool>> condition)
    {
        // Some conditions cost a process, so a long wait asks less often.
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(clock.ElapsedMilliseconds < 500 ? 30 : 150))
            Assert.True(clock.Elapsed < Limit, $"Gave up waiting until {what}.");
    }
}
