namespace Qkf.Distributed.Jobs;

/// <summary>A silo's answer to bad input. Trying again cannot help.</summary>
[GenerateSerializer, Alias("RefusedException")]
internal sealed class RefusedException(string message) : Exception(message);
