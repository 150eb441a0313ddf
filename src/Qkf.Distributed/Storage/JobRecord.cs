using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>A job's status as it is stored: JSON whose keys are spelt out here, so that renaming or moving code cannot change it.</summary>
internal static class JobRecord
{
    // In the order of JobPhase.
    private static readonly string[] Phases = ["running", "finished", "cancelled", "failed", "refused"];

    public static byte[] Encode(JobStatus status) => Encoding.UTF8.GetBytes(new JsonObject
    {
        ["format"] = Versions.State,
        ["version"] = status.Version,
        ["begun_by"] = status.BegunBy,
        ["id"] = status.Id,
        ["kind"] = status.Kind,
        ["title"] = status.Title,
        ["unit"] = status.UnitName,
        ["total"] = status.Units,
        ["submitted"] = status.Submitted,
        ["state"] = Phases[(int)status.Phase],
        ["done"] = status.UnitsDone,
        ["problem"] = status.Problem,
        ["blocks"] = new JsonObject(status.BlocksBySilo.Select(silo => KeyValuePair.Create(silo.Key, (JsonNode?)silo.Value))),
        ["files"] = new JsonArray(
            [.. status.Files.Select(file => new JsonObject { ["name"] = file.Name, ["bytes"] = file.Bytes, ["chunks"] = file.Chunks })]),
    }.ToJsonString());

    public static JobStatus Decode(byte[] bytes, string job)
    {
        try
        {
            var record = JsonNode.Parse(bytes)!;
            return (int?)record["format"] switch
            {
                null => DecodeFormat1(record),
                > Versions.State => throw new RefusedException($"Campaign {job} was stored by a newer qkf. Upgrade qkf."),
                _ => DecodeFormat2(record),
            };
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException or FormatException or KeyNotFoundException)
        {
            throw new RefusedException($"The stored record of campaign {job} is damaged. Remove it with 'qkf delete {job}'.");
        }
    }

    private static JobStatus DecodeFormat2(JsonNode record) => new(
        record.Get<string>("id"),
        record.Get<string>("kind"),
        record.Get<string>("title"),
        record.Get<string>("unit"),
        record.Get<long>("total"),
        record.Get<DateTime>("submitted"))
    {
        Version = record.Get<string>("version"),
        BegunBy = (string?)record["begun_by"],
        Phase = Array.IndexOf(Phases, record.Get<string>("state")) is >= 0 and var phase ? (JobPhase)phase : throw new FormatException(),
        UnitsDone = record.Get<long>("done"),
        Problem = (string?)record["problem"],
        BlocksBySilo = Counts(record.Member("blocks")),
        Files = Files(record.Member("files"), "name", "bytes", "chunks"),
    };

    /// <summary>0.1.0 left this to Orleans' JSON serializer, which omits default values and adds keys that start with a dollar.</summary>
    private static JobStatus DecodeFormat1(JsonNode record)
    {
        var status = record.Member("Status");
        return new(
            status.Get<string>("Id"),
            status.Get<string>("Kind"),
            status.Get<string>("Title"),
            status.Get<string>("UnitName"),
            status.Get<long>("Units"),
            status.Get<DateTime>("Submitted"))
        {
            Version = record.Get<string>("Program"),
            Phase = (JobPhase)((int?)status["Phase"] ?? 0),
            UnitsDone = (long?)status["UnitsDone"] ?? 0,
            Problem = (string?)status["Problem"],
            BlocksBySilo = Counts(status.Member("BlocksBySilo")),
            Files = Files(status.Member("Files").Member("$values"), "Name", "Bytes", "Chunks"),
            Summary = (string?)status["Summary"],
        };
    }

    private static Dictionary<string, int> Counts(JsonNode bySilo) =>
        bySilo.AsObject().Where(silo => !silo.Key.StartsWith('$')).ToDictionary(silo => silo.Key, silo => bySilo.Get<int>(silo.Key));

    private static JobFile[] Files(JsonNode list, string name, string bytes, string chunks) =>
        [.. list.AsArray().Select(file => new JobFile(file!.Get<string>(name), file!.Get<long>(bytes), file!.Get<int>(chunks)))];

    private static JsonNode Member(this JsonNode node, string key) => node[key] ?? throw new KeyNotFoundException(key);

    private static T Get<T>(this JsonNode node, string key) => node.Member(key).GetValue<T>();
}
