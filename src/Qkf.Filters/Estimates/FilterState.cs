using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>
/// The mutable twin of <see cref="Estimate"/> on which steps work, so that a pipeline builds no estimate between its
/// steps. A step writes a <see cref="Candidate"/> beside the <see cref="Current"/> moments, and accepts it or not.
/// </summary>
internal sealed class FilterState
{
    /// <summary>The room after a candidate's moments.</summary>
    public const int SpareCells = 6;

    private double[] slots = [];
    private double[] residual = [];
    private double[] inputs = [];
    private double[] memory = [];
    private int length;
    private int current;
    private StepRecord step;

    public FilterState()
    {
    }

    public FilterState(Estimate estimate) => Load(estimate);

    public int Size { get; private set; }

    public ref readonly StepRecord Step => ref step;

    public double Time => step.Time;

    public double Interval
    {
        get => step.Interval;
        init => step.Interval = value;
    }

    public StepStatus Status => step.Status;

    public string StatusText => Status.ToText(Repaired);

    public double Nis => step.Nis;

    public double LogLikelihood => step.Likelihood.Log;

    public bool Repaired
    {
        get => step.Repaired;
        set => step.Repaired = value;
    }

    public ValueArray<int> Angles { get; private set; }

    public Ensemble? Ensemble { get; set; }

    public PriorShape? Shape { get; set; }

    public SourceArchive? Archive { get; set; }

    /// <summary>Whether steps keep <see cref="UpdateRecord"/> up to date, which only the smoother needs.</summary>
    public bool KeepsRecord { get; set; }

    public UpdateRecord? UpdateRecord { get; set; }

    public MemoryLayout Layout { get; private set; } = MemoryLayout.Empty;

    /// <summary>Whether the moments only report on two estimates in the memory, which steps must advance in their place.</summary>
    public bool HasShadow => Layout.HoldsShadow(Memory);

    /// <summary>Why a prediction left the finite numbers, with the cure. It is worked out only if someone asks.</summary>
    public Lazy<string>? Failure { get; set; }

    /// <summary>Scratch for the shadow's steps.</summary>
    public FilterState? Twin { get; set; }

    /// <summary>The share of an independent measurement that the last one counted as.</summary>
    public double Share { get; set; } = 1;

    /// <summary>Whether the correction itself took account of <see cref="Share"/>.</summary>
    public bool IsTempered { get; set; }

    /// <summary>The mean, then the packed covariance.</summary>
    public ReadOnlySpan<double> Current => new(slots, current, length);

    /// <summary>Room for new moments, and after them for a kernel's report on them.</summary>
    public Span<double> Candidate
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(slots, length + SpareCells - current, length + SpareCells);
    }

    public ReadOnlySpan<double> Mean => new(slots, current, Size);

    public ReadOnlySpan<double> PackedCovariance => new(slots, current + Size, length - Size);

    public ReadOnlySpan<double> Residual => new(residual, 0, step.ResidualCount);

    /// <summary>The inputs in force for the next prediction.</summary>
    public ReadOnlySpan<double> Inputs => new(inputs, 0, step.InputCount);

    public Span<double> Memory => new(memory, 0, Layout.Length);

    public double Covariance(int i, int j) => PackedCovariance[Packed.Index(i, j)];

    public double Variance(int i) => PackedCovariance[Packed.Length(i) + i];

    public double Nees(ReadOnlySpan<double> truth) => Mahalanobis.Nees(Mean, PackedCovariance, truth, Angles.Span);

    public void Load(Estimate estimate)
    {
        Resize(estimate.Size);
        Angles = estimate.AngleIndices;
        Ensemble = estimate.Ensemble;
        Shape = estimate.Shape;
        Layout = estimate.Layout;
        Archive = estimate.Archive;
        UpdateRecord = estimate.UpdateRecord.Value;
        Load(estimate.Cells, estimate.Step);
        Copy(estimate.MemoryCells, ref memory);
        Copy(estimate.HeldInputs, ref inputs);
    }

    /// <summary>Becomes a plain Gaussian with these moments, and with another state's clock, inputs and angles.</summary>
    public void Follow(FilterState other, ReadOnlySpan<double> moments)
    {
        Resize(other.Size);
        (current, step, Angles, Ensemble, Shape, Layout) = (0, other.step, other.Angles, null, null, MemoryLayout.Empty);
        Archive = other.Archive;
        moments.CopyTo(slots);
        Copy(other.Residual, ref residual);
        Copy(other.Inputs, ref inputs);
    }

    /// <summary>Takes the moments and the residual of an estimate of this size. The memory and the held inputs stay.</summary>
    public void Load(ReadOnlySpan<double> cells, in StepRecord record)
    {
        current = 0;
        step = record;
        cells[..length].CopyTo(slots);
        Copy(cells.Slice(length, step.ResidualCount), ref residual);
    }

    /// <summary>Puts other moments in the place of the current ones.</summary>
    public void Replace(ReadOnlySpan<double> moments) => moments.CopyTo(new(slots, current, length));

    /// <summary>A step's own numbers. Empty if it has left none.</summary>
    public Span<double> Recall(string key)
    {
        var (start, count) = Layout.Find(key);
        return new(memory, start, count);
    }

    /// <summary>A step's own numbers, cut short or padded with zeros to this length. A change of length moves every entry.</summary>
    public Span<double> Keep(string key, int count)
    {
        if (Recall(key) is var kept && kept.Length == count)
            return kept;
        (Layout, memory) = Layout.Resize(Memory, key, count);
        return Recall(key);
    }

    public Estimate ToEstimate()
    {
        // An update has made an end of any kept points, which are several times the size of the rest.
        if (Status != StepStatus.Predicted && Layout.Length > length)
        {
            Keep(KeptPoints.Key, 0);
            Keep(KeptPoints.ShadowKey, 0);
        }

        var cells = new double[length + step.ResidualCount + Layout.Length + step.InputCount];
        Current.CopyTo(cells);
        Simd.CopyFew(Residual, cells.AsSpan(length));
        Simd.CopyFew(Memory, cells.AsSpan(length + step.ResidualCount));
        Simd.CopyFew(Inputs, cells.AsSpan(^step.InputCount));
        return new(Size, cells, step, Angles)
        {
            Layout = Layout,
            Ensemble = Ensemble,
            Shape = Shape,
            Archive = Archive,
            UpdateRecord = new(KeepsRecord ? UpdateRecord : null),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Accept()
    {
        Angle.Wrap(Candidate, Angles.Span);
        current = length + SpareCells - current;
    }

    /// <summary>After a step that moved the mean and covariance alone, members or higher moments no longer describe them.</summary>
    public void KeepOnlyMoments()
    {
        Shape = null;
        if (Ensemble is not null)
            Ensemble = Ensemble.WithoutMembers();
    }

    public void Fail()
    {
        Array.Fill(slots, double.NaN);
        KeepOnlyMoments();
        Report(StepStatus.Failed);
    }

    public void Report(StepStatus status)
    {
        step.Status = status;
        step.Nis = double.NaN;
        step.Likelihood = default;
        step.ResidualCount = 0;
        EndGapIfLeftOut(status);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Report(StepStatus status, double nis, Likelihood likelihood, ReadOnlySpan<double> residual)
    {
        step.Status = status;
        step.Nis = nis;
        step.Likelihood = likelihood;
        step.ResidualCount = residual.Length;
        Copy(residual, ref this.residual);
        EndGapIfLeftOut(status);
    }

    public void Amend(StepStatus status, Likelihood likelihood) => (step.Status, step.Likelihood) = (status, likelihood);

    /// <summary>Moves the clock to a reading, and holds its inputs for the step that starts there.</summary>
    public void Arrive(in Reading reading)
    {
        // All the readings of one time follow the same step, however many rows they come in.
        if (reading.Time != step.Time)
            step.Interval = reading.Time - step.Time;
        step.Time = reading.Time;
        if (!reading.Controls.IsEmpty && !step.HasControls)
            (step.HasControls, step.InputCount) = (true, 0);

        var given = step.HasControls ? reading.Controls : reading.Inputs;
        if (given.Length > inputs.Length)
            Array.Resize(ref inputs, given.Length);
        for (var i = 0; i < given.Length; i++)
        {
            if (i >= step.InputCount || !double.IsNaN(given[i]))
                inputs[i] = given[i];
        }

        step.InputCount = Math.Max(step.InputCount, given.Length);
    }

    /// <summary>What drives the dynamics up to a reading: the inputs held, or its own if nothing came before it.</summary>
    public ReadOnlySpan<double> InputsUntil(in Reading reading) =>
        reading.Controls.IsEmpty || step.HasControls ? (step.InputCount > 0 ? Inputs : reading.Inputs) : reading.Controls;

    // A prediction that came with this measurement has kept no points, so one that came in a row of its own must not keep them either.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void EndGapIfLeftOut(StepStatus status)
    {
        if (status is StepStatus.Gated or StepStatus.Skipped)
            KeptPoints.Forget(this);
    }

    private void Resize(int size)
    {
        if (Size == size)
            return;
        (Size, length) = (size, size + Packed.Length(size));
        slots = new double[2 * (length + SpareCells)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(ReadOnlySpan<double> values, ref double[] store)
    {
        if (store.Length < values.Length)
            store = new double[values.Length];
        Simd.CopyFew(values, store);
    }
}
