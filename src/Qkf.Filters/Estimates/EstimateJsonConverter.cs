using System.Text.Json;
using System.Text.Json.Serialization;
using Qkf.Filters.Estimates;

namespace Qkf.Filters;

/// <summary>Writes an <see cref="Estimate"/> whole, and reads it back with the same bits. The serializer finds it by itself.</summary>
public sealed class EstimateJsonConverter : JsonConverter<Estimate>
{
    /// <inheritdoc/>
    public override Estimate Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        StoredEstimate.Load(JsonElement.ParseValue(ref reader));

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Estimate value, JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(value);
        JsonSerializer.Serialize(writer, StoredEstimate.Of(value), EstimateJsonContext.Default.StoredEstimate);
    }
}
