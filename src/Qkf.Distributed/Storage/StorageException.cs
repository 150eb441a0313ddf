using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// The disk or Redis cannot be used just now. What was stored before is intact, and work goes on once the cause is cured.
/// </summary>
[GenerateSerializer, Alias("StorageException")]
internal sealed class StorageException(string message) : IOException(message)
{
    /// <summary>Calls one of Orleans' storage providers, each of which has exceptions of its own.</summary>
    public static async Task GuardAsync(Func<Task> access)
    {
        try
        {
            await access();
        }
        catch (Exception fault)
        {
            throw fault.GetBaseException() is StorageException or RefusedException ? fault.GetBaseException() : FromRedis(fault);
        }
    }

    public static bool IsDiskFault(Exception fault) => fault is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    // .NET reports a file that passes a size limit as an argument out of range.
    public static StorageException FromDisk(string folder, Exception fault) => new(
        $"Cannot write to {folder}: {(fault is ArgumentOutOfRangeException ? "a file grew past the size that this system allows" : fault.Message.Split(" : ")[0].TrimEnd('.'))}. "
        + "If the disk is full, make room there.");

    /// <summary>Goes by the error codes in the message, which is all of the cause that Orleans' Redis providers pass on.</summary>
    public static StorageException FromRedis(Exception fault) => new(fault.GetBaseException().Message switch
    {
        var text when text.Contains("MISCONF", StringComparison.Ordinal) => "Redis cannot write to its disk, which may be full. Make room there.",
        var text when text.Contains("OOM ", StringComparison.Ordinal) =>
            "Redis is out of memory. Raise its maxmemory, or make room with 'qkf delete'.",
        var text when text.Contains("READONLY", StringComparison.Ordinal) => "Redis is a read-only replica. Name the primary in --cluster.",
        var text when text.Contains("NOPERM", StringComparison.Ordinal) => "Redis does not let this user read and write the keys under qkf/.",
        _ => "Redis is not answering. Check that it is running and can be reached.",
    });
}
