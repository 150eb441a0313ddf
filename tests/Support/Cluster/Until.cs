using System.Diagnostics;

namespace Qkf.Tests.Support;

/// <summary>Tests wait for conditions and never for a length of time. The limit is only there to end one that hangs.</summary>
internal static class Until
{
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(4);

    private const int LargestMultiple = 32;

    /// <summary>
    /// For a fault that must strike work under way, which a fast machine may have finished by then. The attempt says whether it struck in
    /// time, and if not it is made again with twice the work.
    /// </summary>
    /// <param name="attempt">Takes the multiple of the work.</param>
    public static async Task StruckInTimeAsync(Func<int, Task<bool>> attempt)
    {
        for (var multiple = 1; !await attempt(multiple); multiple *= 2)
            Assert.True(multiple < LargestMultiple, $"Even with {multiple} times the work, the fault came too late.");
    }

    public static Task TrueAsync(string what, Func<bool> condition) => TrueAsync(what, () => Task.FromResult(condition()));

    public static async Task TrueAsync(string what, Func<Task<bool>> condition)
    {
        // Some conditions cost a process, so a long wait asks less often.
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(clock.ElapsedMilliseconds < 500 ? 30 : 150))
            Assert.True(clock.Elapsed < Limit, $"Gave up waiting until {what}.");
    }
}
