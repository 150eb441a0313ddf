namespace Qkf.Distributed.Jobs;

/// <summary>A failure while running, in words that name its cause and its cure.</summary>
internal sealed class ClusterException(string message) : IOException(message);
