namespace Qkf.Distributed.Scheduling;

/// <summary>
/// A block's claim on one of the silo's cores. Blocks get short slices of time, first come first served, so campaigns get equal
/// time whatever the length of their blocks, and no number of them can crowd health probes out of the thread pool.
/// </summary>
internal sealed class TimeSlice(Cores cores, CancellationToken cancellation) : IDisposable
{
    /// <summary>How long work may hold a thread before it must offer to give way.</summary>
    public const int Milliseconds = 20;

    private long? takenAt;

    public Task TakeAsync() => AwaitTurnAsync(cores.WaitAsync(cancellation));

    public ValueTask ShareAsync() => Environment.TickCount64 - takenAt < Milliseconds ? default : new ValueTask(GiveWayAsync());

    public void Release()
    {
        if (takenAt is not null)
            cores.Release();
        takenAt = null;
    }

    public void Dispose() => Release();

    private async Task GiveWayAsync()
    {
        // Grain calls pass through a pool thread's own queue, which it drains before the shared one where sockets and timers wait.
        await Task.Factory.StartNew(() => { }, cancellation, TaskCreationOptions.PreferFairness, TaskScheduler.Default);

        // It joins the queue before it lets the next one go, which could otherwise get back in ahead of it.
        var turn = cores.WaitAsync(cancellation);
        Release();
        await AwaitTurnAsync(turn);
    }

    private async Task AwaitTurnAsync(Task turn)
    {
        await turn;
        takenAt = Environment.TickCount64;
    }
}

/// <summary>The cores of a silo, which its blocks take in <see cref="TimeSlice"/>s.</summary>
internal sealed class Cores() : SemaphoreSlim(Count)
{
    public static int Count => Environment.ProcessorCount;
}
