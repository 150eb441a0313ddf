using System.Text.Json;
using System.Text.Json.Nodes;

namespace Qkf.Data.Tables;

/// <summary>How every summary is written as JSON.</summary>
internal static class SummaryJson
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, NewLine = "\n" };

    /// <summary>JSON has no NaN or infinity, so a figure that does not exist is null.</summary>
    public static JsonNode? Number(double value) => double.IsFinite(value) ? value : null;

    public static JsonObject Object(IEnumerable<(string Name, JsonNode? Value)> members) =>
        new(members.Select(member => KeyValuePair.Create(member.Name, member.Value)));

    public static string Text(JsonNode summary) => summary.ToJsonString(Indented);
}
