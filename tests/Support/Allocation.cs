namespace Qkf.Tests.Support;

internal static class Allocation
{
    private const int Passes = 20;

    /// <summary>
    /// The bytes that an action allocates every time. A kernel is recorded at its first call and compiled at a later one, which depends on
    /// other tests and on the thread pool's pace. So this is the least of many passes, each of them prepared afresh.
    /// </summary>
    public static long Of(Func<Action> prepare) => Enumerable.Range(0, Passes).Min(_ =>
    {
        var action = prepare();
        var before = GC.GetAllocatedBytesForCurrentThread();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    });
}
