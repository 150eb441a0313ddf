using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>An estimate as its JSON holds it. Users keep these, so a change that older readers would misread raises the format.</summary>
internal sealed record StoredEstimate
{
    private const int NewestFormat = 1;

    public required int Format { get; init; }

    public required double Time { get; init; }

    public required double[] Mean { get; init; }

    /// <summary>The lower triangle, row by row.</summary>
    public required double[][] Covariance { get; init; }

    public required int[] Angles { get; init; }

    public required StoredReport Report { get; init; }

    public required double[] Inputs { get; init; }

    public required bool InputsAreControls { get; init; }

    public required OrderedDictionary<string, double[]> Memory { get; init; }

    public StoredEnsemble? Ensemble { get; init; }

    public StoredShape? PriorShape { get; init; }

    /// <summary>In the order of the updates. It is left out where it is not known, and earlier releases pass it by.</summary>
    public StoredUpdate[]? Updates { get; init; }

    public static StoredEstimate Of(Estimate estimate) => OfFlat(estimate.Flattened());

    public static Estimate Load(JsonElement json)
    {
        // First, so that a newer estimate is not blamed for its newer keys.
        var format = json.ValueKind == JsonValueKind.Object && json.TryGetProperty("format", out var given) ? given : default;
        if (format.ValueKind != JsonValueKind.Number)
            throw new JsonException("This is not a saved estimate: it has no format number.");
        if (format.GetDouble() > NewestFormat)
            throw new JsonException($"This estimate has format {format}, and this Qkf reads only up to {NewestFormat}. Upgrade Qkf.");

        try
        {
            return json.Deserialize(EstimateJsonContext.Default.StoredEstimate)!.ToEstimate().Unflattened();
        }
        catch (Exception fault) when (fault is ArgumentException or FormatException)
        {
            throw new JsonException($"The saved estimate is damaged. {fault.Message}", fault);
        }
    }

    private static StoredEstimate OfFlat(Estimate estimate) => new()
    {
        Format = NewestFormat,
        Time = estimate.Time,
        Mean = [.. estimate.Mean],
        Covariance =
            [.. Enumerable.Range(0, estimate.Size).Select(i => estimate.PackedCovariance.Slice(Packed.Length(i), i + 1).ToArray())],
        Angles = [.. estimate.Angles],
        Report = new(
            estimate.Status.ToText(repaired: false),
            estimate.Repaired,
            estimate.Step.Interval,
            [.. estimate.Residual],
            estimate.Nis,
            estimate.Step.Likelihood.Factor,
            estimate.Step.Likelihood.Exponent),
        Inputs = [.. estimate.HeldInputs],
        InputsAreControls = estimate.Step.HasControls,
        Memory = new(estimate.Layout.Entries.Items.Select(entry => KeyValuePair.Create(entry.Key, estimate.Memory(entry.Key).ToArray()))),
        Ensemble = estimate.Ensemble is { Random: var (a, b, c, d) } ensemble
            ? new(ensemble.Size, $"{a:x16}{b:x16}{c:x16}{d:x16}", [.. ensemble.Members.Span])
            : null,
        PriorShape = estimate.Shape is { } shape ? new([.. shape.Moments], [.. shape.Map.Span]) : null,
        Updates = StoredUpdate.Of(estimate.UpdateRecord.Value),
    };

    // A filter's own rounding must pass, so this is far less strict than an estimate's constructor.
    private static void RequireCovariance(ReadOnlySpan<double> packed, int size)
    {
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var limit = Math.Sqrt(packed[Packed.Index(i, i)]) * Math.Sqrt(packed[Packed.Index(j, j)]);
                if (double.IsNaN(limit) || (limit > 0 && Math.Abs(packed[Packed.Index(i, j)]) > 2 * limit))
                    throw Require.Refusal($"The covariance is not positive semi-definite: see row {i + 1}, column {j + 1}.");
            }
        }
    }

    private Estimate ToEstimate()
    {
        var size = (int)Require.Positive(Mean.Length, "number of states");
        Require.Length(Covariance.Length, size, "covariance");
        foreach (var (i, row) in Covariance.Index())
            Require.Length(row?.Length ?? 0, i + 1, $"covariance's row {i + 1}");

        var step = Report.ToRecord() with { InputCount = Inputs.Length, HasControls = InputsAreControls };
        double[] moments = [.. Mean, .. Covariance.SelectMany(row => row)];
        if (step.Status != StepStatus.Failed)
            RequireCovariance(Require.Finite(moments, "mean or covariance").AsSpan(size), size);

        var memory = Memory.Where(entry => entry.Value is { Length: > 0 }).ToList();
        double[] cells = [.. moments, .. Report.Residual, .. memory.SelectMany(entry => entry.Value), .. Inputs];
        return new(size, cells, step, Require.Indices([.. Angles], size, "angles"))
        {
            Time = Time,
            Layout = new(new ValueArray<(string, int)>(memory.Select(entry => (entry.Key, entry.Value.Length)).ToArray())),
            Ensemble = Ensemble?.ToEnsemble(size),
            Shape = PriorShape?.ToShape(size),
            UpdateRecord = new(StoredUpdate.ToRecord(Updates, size)),
        };
    }
}

internal sealed record StoredReport(
    string Status, bool Repaired, double Interval, double[] Residual, double Nis, double LikelihoodFactor, double LikelihoodExponent)
{
    public StepRecord ToRecord() => new()
    {
        Status = StatusWords.Parse(Status),
        Repaired = Repaired,
        Interval = Interval,
        ResidualCount = Residual.Length,
        Nis = Nis,
        Likelihood = new(LikelihoodFactor, LikelihoodExponent),
    };
}

/// <summary>The stream is hexadecimal text, since other readers of JSON would round its 64-bit words.</summary>
internal sealed record StoredEnsemble(int Size, string Stream, double[] Members)
{
    public Ensemble ToEnsemble(int states)
    {
        var undrawn = Ensemble.Undrawn(Size, states, seed: 0);
        Require.Length(Stream.Length, 64, "ensemble's stream");
        if (Members.Length > 0)
            Require.Length(Members.Length, Size * states, "list of members");
        return undrawn with { Random = new(Word(0), Word(1), Word(2), Word(3)), Members = new(Members) };

        ulong Word(int i) => ulong.Parse(Stream.AsSpan(16 * i, 16), NumberStyles.HexNumber, CultureInfo.InvariantCulture);
    }
}

internal sealed record StoredShape(double[] Moments, double[] Map)
{
    public PriorShape ToShape(int states)
    {
        Require.Length(Moments.Length, Packed.Length(Packed.Length(states) + states), "prior's table of moments");
        Require.Length(Map.Length, states * states, "prior's map");
        return new(states, () => Moments, new(Map));
    }
}

internal sealed record StoredUpdate(double[] Slopes, double[] Noise, double[] Residual)
{
    public static StoredUpdate[]? Of(UpdateRecord? record) => UpdateRecord.IsKnown(record)
        ? Array.ConvertAll(record.InOrder(), each => new StoredUpdate([.. each.Slopes.Span], [.. each.Noise.Span], [.. each.Residual.Span]))
        : null;

    public static UpdateRecord? ToRecord(StoredUpdate[]? updates, int states) => updates?.Aggregate(
        UpdateRecord.None, (earlier, update) => update?.ToRecord(earlier, states) ?? throw Require.Refusal($"One of its updates is null."));

    private UpdateRecord ToRecord(UpdateRecord earlier, int states)
    {
        var rows = Slopes.Length / states;
        Require.Length(Slopes.Length, rows * states, "list of an update's slopes");
        Require.Length(Noise.Length, Noise.Length == 0 ? 0 : Packed.Length(rows), "noise of an update");
        return new(new(Slopes), new(Noise)) { Residual = new(Residual), Earlier = earlier };
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(StoredEstimate))]
internal sealed partial class EstimateJsonContext : JsonSerializerContext;
