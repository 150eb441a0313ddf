namespace Qkf.Distributed.Storage;

/// <summary>The disk or Redis cannot be used just now. What was stored before is intact, and work goes on once the cause is cured.</summary>
[GenerateSerializer, Alias("StorageException")]
internal sealed class StorageException(string message) : IOException(message);
