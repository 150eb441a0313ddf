using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// The disk or Redis cannot be used just now. What was stored before is intact, and work goes on once the cause is cured.
/// </summary>
[GenerateSerializer, Alias("StorageException")]
internal sealed class StorageException(string message) : IOException(message)
{
    public const string OutOfMemory = "Redis is out of memory. Raise its maxmemory, or make room with 'qkf delete'.";

    /// <summary>Whether Redis gave no answer at all. It may then still answer other silos.</summary>
    [Id(0)]
    public bool IsUnreachable { get; init; }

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

    public static StorageException FromDisk(string folder, Exception fault)
    {
        // .NET reports a file that passes a size limit as an argument out of range.
        var cause = fault is ArgumentOutOfRangeException
            ? "a file grew past the size that this system allows"
            : fault.Message.Split(" : ")[0].TrimEnd('.');
        return new($"Cannot write to {folder}: {cause}. If the disk is full, make room there.");
    }

    /// <summary>Goes by the error codes in the message, which is all of the cause that Orleans' Redis providers pass on.</summary>
    public static StorageException FromRedis(Exception fault)
    {
        var text = fault.GetBaseException().Message;
        var cause =
            Says("MISCONF") ? "Redis cannot write to its disk, which may be full. Make room there."
            : Says("OOM ") ? OutOfMemory
            : Says("READONLY") ? "Redis is a read-only replica. Name the primary in --cluster."
            : Says("'eval'") || Says("'EVAL'") || Says("`EVAL`") ? "Redis does not let this user run scripts. Allow EVAL, or +@scripting."
            : Says("NOPERM") || Says("can't run this command") || Says("ACL failure") || Says("can't access")
                ? "Redis does not let this user read and write the keys under qkf/."
            : Says("LOADING") ? "Redis is loading its data."
            : null;
        return new(cause ?? "Redis is not answering. Check that it is running and can be reached.") { IsUnreachable = cause is null };

        bool Says(string code) => text.Contains(code, StringComparison.Ordinal);
    }
}
