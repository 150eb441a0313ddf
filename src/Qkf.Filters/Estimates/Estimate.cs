using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Serialization;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>A mean and covariance at a time, with a report of the step that produced them.</summary>
[JsonConverter(typeof(EstimateJsonConverter))]
public sealed record Estimate
{
    // The mean, the packed covariance, the residual, the memory and the held inputs: one array, so that a result is two allocations.
    private readonly ValueArray<double> cells;
    private readonly ValueArray<int> angles;
    private readonly StepRecord step;

    /// <summary>An estimate at time zero. The covariance must be symmetric and positive semi-definite; both are copied.</summary>
    public Estimate(ReadOnlySpan<double> mean, Matrix<double> covariance)
        : this(mean.Length, Checked(mean, covariance), new StepRecord { Nis = double.NaN }, default)
    {
    }

    internal Estimate(int size, double[] cells, in StepRecord step, ValueArray<int> angles)
    {
        Size = size;
        this.cells = new(cells);
        this.step = step;
        this.angles = angles;
    }

    /// <summary>The number of states.</summary>
    public int Size { get; }

    /// <summary>When it holds.</summary>
    public double Time
    {
        get => step.Time;
        init => step.Time = Require.Finite(value, "time");
    }

    /// <summary>The states that are angles in radians. Steps keep them between −π and π.</summary>
    public ImmutableArray<int> Angles
    {
        get => angles.Items;
        init => angles = Require.Indices(value, Size, "angles");
    }

    /// <summary>The estimated state.</summary>
    public ReadOnlySpan<double> Mean => cells.Span[..Size];

    /// <summary>What the last step did.</summary>
    public StepStatus Status => step.Status;

    /// <summary>
    /// Whether a sigma-point rule with negative weights gave an impossible covariance in the last prediction or update,
    /// so that <see cref="Moments.FifthDegree"/> stood in for it.
    /// </summary>
    public bool Repaired => step.Repaired;

    /// <summary>The last measurement less its prediction, with NaN for a missing component. Empty if there was no update.</summary>
    public ReadOnlySpan<double> Residual => cells.Span.Slice(Size + Packed.Length(Size), step.ResidualCount);

    /// <summary>The normalised innovation squared, <c>r' S⁻¹ r</c>, of the last update. NaN if there was none.</summary>
    public double Nis => step.Nis;

    /// <summary>
    /// The logarithm of the density that the last update's measurement had before it was seen. The sum over a log is the filter's
    /// log-likelihood. NaN if there was no update, or the measurement has no variance.
    /// </summary>
    public double LogLikelihood => step.Likelihood.Log;

    /// <summary>
    /// Whether the smoother found that the filter had rounded away what this estimate rests on, so that it and those before it may be
    /// wrong. That happens where a measured combination of states is known some ten million times better than the states are.
    /// </summary>
    public bool HasLostDigits => Layout.Find(MemoryLayout.LostDigits).Length > 0;

    /// <summary>The status as the result tables spell it.</summary>
    internal string StatusText => Status.ToText(Repaired);

    internal ReadOnlySpan<double> Cells => cells.Span;

    internal ReadOnlySpan<double> PackedCovariance => cells.Span.Slice(Size, Packed.Length(Size));

    internal ReadOnlySpan<double> MemoryCells => cells.Span.Slice(MemoryStart, Layout.Length);

    internal ReadOnlySpan<double> HeldInputs => cells.Span[^step.InputCount..];

    internal MemoryLayout Layout { get; init; } = MemoryLayout.Empty;

    internal ref readonly StepRecord Step => ref step;

    internal ValueArray<int> AngleIndices => angles;

    internal Ensemble? Ensemble { get; init; }

    internal PriorShape? Shape { get; init; }

    internal SourceArchive? Archive { get; init; }

    /// <summary>Null where it is not known. It says how the estimate came about, so estimates that differ only in this are equal.</summary>
    internal Derived<UpdateRecord?> UpdateRecord { get; init; }

    private int MemoryStart => Size + Packed.Length(Size) + step.ResidualCount;

    /// <summary>Loads what <see cref="ToJson"/> saved, in this release or an earlier one.</summary>
    /// <exception cref="JsonException">The text is no estimate, or is of a newer format.</exception>
    public static Estimate FromJson(string json)
    {
        using var document = JsonDocument.Parse(json);
        return StoredEstimate.Load(document.RootElement);
    }

    /// <summary>An estimate whose states are uncorrelated.</summary>
    public static Estimate FromVariances(ReadOnlySpan<double> mean, ReadOnlySpan<double> variances)
    {
        Require.Length(variances.Length, mean.Length, "list of variances");
        return new(mean, Matrix<double>.Build.DenseOfDiagonalArray(variances.ToArray()));
    }

    /// <summary>
    /// A prior that is not Gaussian. Linearised predictions carry its third and fourth moments to the first update, where
    /// a linearised quadratic update uses them. From then on, and in every other filter, the estimate is taken as Gaussian.
    /// </summary>
    public static Estimate FromDistribution(Noise distribution)
    {
        ArgumentNullException.ThrowIfNull(distribution);
        var size = distribution.Size;
        return new(
            [.. Enumerable.Range(0, size).Select(distribution.Mean)], Matrix<double>.Build.Dense(size, size, distribution.Covariance))
        {
            Shape = PriorShape.Of(distribution),
        };
    }

    /// <summary>The covariance of states <paramref name="i"/> and <paramref name="j"/>.</summary>
    public double Covariance(int i, int j) => PackedCovariance[Packed.Index(Require.Index(i, Size), Require.Index(j, Size))];

    /// <summary>The variance of state <paramref name="i"/>.</summary>
    public double Variance(int i) => Covariance(i, i);

    /// <summary>A copy of the mean.</summary>
    public Vector<double> MeanVector() => Vector<double>.Build.Dense(Mean.ToArray());

    /// <summary>A copy of the covariance.</summary>
    public Matrix<double> CovarianceMatrix() => Matrix<double>.Build.Dense(Size, Size, Covariance);

    /// <summary>The normalised estimation error squared, <c>e' P⁻¹ e</c>. Directions with no variance do not count.</summary>
    public double Nees(ReadOnlySpan<double> truth) => Mahalanobis.Nees(Mean, PackedCovariance, truth, angles.Span);

    /// <summary>Another mean and covariance with the same time, angles and report: what a step of your own returns.</summary>
    public Estimate WithMoments(ReadOnlySpan<double> mean, Matrix<double> covariance)
    {
        Require.Length(mean.Length, Size, "mean");
        return WithMoments(Checked(mean, covariance));
    }

    /// <summary>
    /// Sets the size and random stream of the ensemble that <see cref="Moments.Ensemble"/> will draw. Members and stream
    /// then travel in the estimate, so ensemble steps are as pure as the others.
    /// </summary>
    public Estimate WithEnsemble(int size, ulong seed) => this with { Ensemble = Ensemble.Undrawn(size, Size, seed) };

    /// <summary>The numbers that a step left under this key with <see cref="WithMemory"/>. Empty if it left none.</summary>
    public ReadOnlySpan<double> Memory(string key)
    {
        var (start, length) = Layout.Find(key);
        return MemoryCells.Slice(start, length);
    }

    /// <summary>
    /// Leaves numbers for a step's later self, which keeps the step pure. Every other step passes them on. A step that serves several
    /// sensors should put the sensor's name in the key. With no values, the entry is removed.
    /// </summary>
    public Estimate WithMemory(string key, params ReadOnlySpan<double> values)
    {
        ArgumentException.ThrowIfNullOrEmpty(key);
        if (key.StartsWith(MemoryLayout.Reserved, StringComparison.Ordinal))
            throw Require.Refusal($"The key '{key}' starts with '{MemoryLayout.Reserved}', as only the library's own may.");
        return WithEntry(key, values);
    }

    /// <summary>All of it as versioned JSON. A filter goes on from <see cref="FromJson"/> with the same bits as from this.</summary>
    public string ToJson() => JsonSerializer.Serialize(StoredEstimate.Of(this), EstimateJsonContext.Default.StoredEstimate);

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"Estimate {{ Time = {Time}, Mean = {new ValueArray<double>(Mean.ToArray())}, Status = {Status} }}");

    /// <summary>The Gaussian with a mixture's mean and covariance. It takes its time and report from the heaviest part.</summary>
    internal static Estimate Mix(ReadOnlySpan<double> weights, ReadOnlySpan<Estimate> estimates) => Mixture.Collapse(weights, estimates);

    internal static Estimate Read(BinaryReader reader) => EstimateFormat.Read(reader).Unflattened();

    internal void Write(BinaryWriter writer) => EstimateFormat.Write(Flattened(), writer);

    /// <summary>Replaces the mean and packed covariance. An ensemble, or a filter and its shadow, start again from them.</summary>
    internal Estimate WithMoments(ReadOnlySpan<double> moments)
    {
        double[] replaced = [.. moments, .. Cells[moments.Length..]];
        if (Layout.HasShadow)
            replaced[MemoryStart + Layout.Find(MemoryLayout.Shadow).Start] = 0;
        return new(Size, replaced, step, angles)
        {
            Layout = Layout,
            Ensemble = Ensemble?.WithoutMembers(),
            Archive = Archive,
            UpdateRecord = new(Estimates.UpdateRecord.Replaced),
        };
    }

    internal Estimate WithLostDigits() => WithEntry(MemoryLayout.LostDigits, [1]);

    /// <summary>Without the memory that only the filter's later steps read, which may be many times the size of the rest.</summary>
    internal Estimate ForSmoother()
    {
        if (Layout.ForSmoother.Length == Layout.Length)
            return this;
        List<double> memory = [];
        foreach (var (key, _) in Layout.ForSmoother.Entries.Span)
            memory.AddRange(Memory(key));
        return WithLayout(Layout.ForSmoother, [.. memory]) with { Archive = null };
    }

    /// <summary>As it is stored, with the archive as an entry of the memory.</summary>
    internal Estimate Flattened() => Archive is null ? this : WithEntry(SourceArchive.Key, Archive.ToCells()) with { Archive = null };

    internal Estimate Unflattened() => Memory(SourceArchive.Key) is { IsEmpty: false } cells
        ? WithEntry(SourceArchive.Key, []) with { Archive = SourceArchive.FromCells(cells) }
        : this;

    private static double[] Checked(ReadOnlySpan<double> mean, Matrix<double> covariance)
    {
        Require.Positive(mean.Length, "number of states");
        return [.. Require.Finite(mean, "mean"), .. Require.Covariance(covariance, mean.Length, "covariance")];
    }

    private Estimate WithEntry(string key, ReadOnlySpan<double> values)
    {
        var (start, length) = Layout.Find(key);
        var (layout, memory) = length == values.Length ? (Layout, MemoryCells.ToArray()) : Layout.Resize(MemoryCells, key, values.Length);
        values.CopyTo(memory.AsSpan(start));
        return WithLayout(layout, memory);
    }

    private Estimate WithLayout(MemoryLayout layout, double[] memory) =>
        new(Size, [.. Cells[..MemoryStart], .. memory, .. HeldInputs], step, angles)
        {
            Layout = layout,
            Ensemble = Ensemble,
            Shape = Shape,
            Archive = Archive,
            UpdateRecord = UpdateRecord,
        };
}
