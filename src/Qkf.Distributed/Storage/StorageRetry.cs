namespace Qkf.Distributed.Storage;

/// <summary>Repeats an access to storage until it succeeds, so that an outage costs no finished work, and says what it waits for.</summary>
/// <param name="cancellation">Ends the waiting.</param>
internal sealed class StorageRetry(CancellationToken cancellation)
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(500);

    private volatile StorageException? lastFault;
    private int waiting;

    /// <summary>
    /// Why an access is being repeated, or null. It holds until that very access succeeds: a Redis that is nearly full takes small
    /// writes and refuses large ones.
    /// </summary>
    public StorageException? Fault => Volatile.Read(ref waiting) > 0 ? lastFault : null;

    public async Task<T> RunAsync<T>(Func<Task<T>> access)
    {
        var hasFailed = false;
        try
        {
            while (true)
            {
                cancellation.ThrowIfCancellationRequested();
                try
                {
                    return await access();
                }
                catch (StorageException fault)
                {
                    lastFault = fault;
                    Interlocked.Add(ref waiting, hasFailed ? 0 : 1);
                    hasFailed = true;
                }

                await Task.Delay(Delay, cancellation);
            }
        }
        finally
        {
            Interlocked.Add(ref waiting, hasFailed ? -1 : 0);
        }
    }

    public Task RunAsync(Func<Task> access) => RunAsync(async () =>
    {
        await access();
        return true;
    });
}
