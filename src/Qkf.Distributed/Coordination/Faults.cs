using Qkf.Data;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using Qkf.Scenarios.Models;

namespace Qkf.Distributed.Coordination;

/// <summary>Tells the failures that another try may cure from those that it cannot.</summary>
internal static class Faults
{
    /// <summary>A silo that is gone, going or too slow, as opposed to anything wrong with the work.</summary>
    public static bool IsPassing(Exception fault) =>
        fault is OrleansException or TimeoutException or OperationCanceledException or ObjectDisposedException;

    /// <summary>The same failure as a type that can cross to another process.</summary>
    public static Exception ForCaller(Exception fault) => fault switch
    {
        InputException => new RefusedException(fault.Message),
        RefusedException or StorageException => fault,

        // Whatever its type, another try would throw it again.
        _ when UserCodeException.From(fault) is { } thrown => new InvalidOperationException(thrown.Message),
        _ => IsPassing(fault) ? new TimeoutException(fault.Message) : new InvalidOperationException(fault.Message),
    };

    /// <summary>Looks through the exceptions that Orleans wraps around a cause.</summary>
    public static T? Find<T>(Exception? fault)
        where T : Exception => fault is null ? null : fault as T ?? Find<T>(fault.InnerException);

    /// <summary>Waits for a task to end in any way, and carries on in the same grain.</summary>
    public static async Task SettleAsync(this Task task) =>
        await task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
}
