using System.Security.Cryptography;
using System.Text;

namespace Qkf.Distributed.Jobs;

/// <summary>All that a job depends on. It travels to silos, so it holds contents and never a path.</summary>
/// <param name="Kind">Which kind of job reads the content.</param>
/// <param name="Content">The same work must give the same bytes: they are its identity.</param>
[GenerateSerializer, Immutable, Alias("JobDefinition")]
internal sealed record JobDefinition(string Kind, byte[] Content)
{
    public const int MaxBytes = 200_000_000;

    private const int IdLength = 12;

    /// <summary>Submitting the same work again finds the same coordinator, which is how a command resumes.</summary>
    public string ComputeId()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes($"{Versions.Program}\n{Kind}\n"));
        hash.AppendData(Content);
        return Convert.ToHexStringLower(hash.GetHashAndReset())[..IdLength];
    }

    public static void RequireSize(long bytes)
    {
        if (bytes > MaxBytes)
            throw new RefusedException($"The input is larger than the limit of {MaxBytes / 1_000_000} MB.");
    }

    public static bool IsId(string text) => text.Length == IdLength && text.All(char.IsAsciiHexDigitLower);
}
