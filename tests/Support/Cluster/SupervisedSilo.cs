namespace Qkf.Tests.Support;

/// <summary>A silo that is started again whenever it ends, as a supervisor would do.</summary>
internal sealed class SupervisedSilo : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly Task supervising;
    private volatile Child[] lives;

    public SupervisedSilo(Host host, Func<Child> start)
    {
        (Host, lives) = (host, [start()]);
        supervising = SuperviseAsync(start);
    }

    public Host Host { get; }

    public Child Process => lives[^1];

    /// <summary>Every process that has been this silo, the present one last.</summary>
    public IReadOnlyList<Child> Lives => lives;

    public bool IsReady => Process is { HasExited: false } process && process.Log.Contains("Silo ready", StringComparison.Ordinal);

    public string Log => string.Join("\n-- started again\n", lives.Select(life => life.Log));

    /// <summary>Ends the supervision, and leaves the process to whoever started it.</summary>
    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await supervising.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.Dispose();
    }

    private async Task SuperviseAsync(Func<Child> start)
    {
        while (true)
        {
            await Task.Delay(500, stop.Token);
            if (Process.HasExited)
                lives = [.. lives, start()];
        }
    }
}
