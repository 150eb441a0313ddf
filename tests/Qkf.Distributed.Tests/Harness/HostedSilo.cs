using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Tests.Harness;

/// <summary>
/// A cluster's silo inside the test's process. It cannot be killed, but it costs a tenth of the time of a process, which must compile
/// Orleans first. It can also hold a campaign midway for as long as a test needs, so that no test races with one.
/// </summary>
internal sealed partial class HostedSilo : IAsyncDisposable, ILoggerProvider, ILogger
{
    private const int FirstHeldBlock = 4;

    /// <summary>Longer than the coordinator waits before it first saves.</summary>
    private static readonly TimeSpan FirstPartDelay = TimeSpan.FromSeconds(1.2);

    private readonly ConcurrentQueue<string> lines = new();
    private readonly CancellationTokenSource stop = new();
    private readonly TaskCompletionSource ready = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile Hold? hold;

    public HostedSilo(RedisAddress redis, int port, ClusterTls? tls, int failureTimeout)
    {
        Port = port;
        var settings = new SiloSettings(redis, IPAddress.Loopback, port, port + 1)
        {
            Tls = tls,
            HealthPort = HealthPort,
            FailureTimeout = TimeSpan.FromSeconds(failureTimeout),
            ConfigureServices = services => services
                .AddLogging(logging => logging.ClearProviders().AddProvider(this))
                .AddSingleton<IBlobStore>(others => new WatchedStore(others.GetRequiredService<RedisStore>(), WritingAsync)),
        };
        Serving = Task.Run(() => ClusterSilo.RunAsync(settings, ready.SetResult, stop.Token));
    }

    public int Port { get; }

    public int HealthPort => Port + 2;

    public string Name => $"127.0.0.1:{Port}";

    public string Log => string.Join('\n', lines);

    /// <summary>The names of the blobs that it has written.</summary>
    public ConcurrentQueue<string> Written { get; } = new();

    /// <summary>Ends as <c>qkf silo</c> would.</summary>
    public Task Serving { get; }

    public Task Ready => Task.WhenAny(ready.Task, Serving).Unwrap();

    /// <summary>Until <see cref="Release"/>, a campaign gets as far as saving its first few blocks.</summary>
    public void HoldMidway() => hold = new(new(TaskCreationOptions.RunContinuationsAsynchronously), new(() => Task.Delay(FirstPartDelay)));

    public void Release() => hold?.Released.TrySetResult();

    public Task LogsAsync(string phrase) => Until.TrueAsync($"'{phrase}' is logged", () =>
    {
        Assert.False(Serving.IsCompleted, $"The silo ended without logging '{phrase}':\n{Log}\n{Serving.Exception}");
        return Log.Contains(phrase, StringComparison.Ordinal);
    });

    public async ValueTask DisposeAsync()
    {
        Release();
        await stop.CancelAsync();
        await Serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.Dispose();
    }

    void IDisposable.Dispose()
    {
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        lines.Enqueue(formatter(state, exception));

    [GeneratedRegex(@"-part-(\d+)-")]
    private static partial Regex Part();

    private Task WritingAsync(string blob, int length)
    {
        Written.Enqueue(blob);
        if (hold is not { } holding || Part().Match(blob) is not { Success: true } part)
            return Task.CompletedTask;
        var block = int.Parse(part.Groups[1].Value, CultureInfo.InvariantCulture);
        return block < FirstHeldBlock ? holding.FirstParts.Value : holding.Released.Task;
    }

    private sealed record Hold(TaskCompletionSource Released, Lazy<Task> FirstParts);
}
