using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>
/// Marks a log that Qkf wrote, in the scenario's own names and units. Without the mark, the keys that describe the user's files would
/// convert its numbers a second time.
/// </summary>
internal static class OwnLayout
{
    /// <summary>The first line of a text file.</summary>
    public const string Comment = "# Written by qkf in the names and units of its scenario.";

    /// <summary>The key in a Parquet file's metadata, after <c>qkf.</c></summary>
    public const string Key = "own_layout";

    public static bool IsMarked(Stream text, string name)
    {
        var start = new char[Comment.Length + 1];
        return start.AsSpan(0, TextFile.Decode(text, name).ReadBlock(start)).TrimStart('"').StartsWith(Comment, StringComparison.Ordinal);
    }

    /// <summary>The tables of a tracker are always in this layout.</summary>
    public static bool IsMarked(IReadOnlyDictionary<string, string> metadata) =>
        metadata.ContainsKey($"qkf.{Key}") || metadata.GetValueOrDefault("qkf.kind") == "tracking";
}
