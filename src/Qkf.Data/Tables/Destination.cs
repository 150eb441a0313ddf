using System.Text.RegularExpressions;

namespace Qkf.Data.Tables;

/// <summary>Why a path that the user has named cannot be written to.</summary>
internal static partial class Destination
{
    /// <summary>The file system would take <c>s3://bucket/x</c> for a folder <c>s3:</c>, and the user would look in the bucket.</summary>
    public static string? UrlProblem(string path) => Url().Match(path) is { Success: true } url
        ? $"{url.Value.Trim()}... is a URL, and qkf writes only to the file system. "
            + "Give a local path and copy the results from there, or mount the storage as a folder."
        : null;

    /// <summary>Whether a write failed for want of permission, or on a read-only file system.</summary>
    // EROFS on Linux and on macOS, and a write-protected disk on Windows.
    public static bool IsDenied(Exception fault) =>
        fault is UnauthorizedAccessException or IOException { HResult: 30 or unchecked((int)0x80070013) };

    // A scheme of one letter is a Windows drive. One slash is enough, since libraries for paths drop the second.
    // The rest is never quoted, since it may hold a password.
    [GeneratedRegex(@"^\s*[A-Za-z][A-Za-z0-9+.:-]+:[/\\]{1,2}")]
    private static partial Regex Url();
}
