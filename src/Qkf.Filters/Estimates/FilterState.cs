using System.Runtime.CompilerServices;
using Qkf.Filters.Ensembles;
using Qkf.Filters.Estimates;
using Qkf.Filters.Linearization;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// The mutable twin of <see cref="Estimate"/> on which steps work, so that a pipeline builds no estimate between its
/// steps. A step writes a <see cref="Candidate"/> beside the <see cref="Current"/> moments, and accepts it or not.
/// </summary>
internal sealed class FilterState
{
    private const int SpareCells = Diagnosis.Cells;

    private double[] slots = [];
    private double[] residual = [];
    private double[] inputs = [];
    private int length;
    private int current;
    private StepRecord step;

    public FilterState(Estimate estimate) => Load(estimate);

    public int Size { get; private set; }

    public ref readonly StepRecord Step => ref step;

    public double Time => step.Time;

    public double Interval => step.Interval;

    public StepStatus Status => step.Status;

    public string StatusText => Status.ToText(Repaired);

    public double Nis => step.Nis;

    public Wariness Wariness
    {
        get => step.Wariness;
        set => step.Wariness = value;
    }

    public bool Repaired
    {
        get => step.Repaired;
        set => step.Repaired = value;
    }

    public ValueArray<int> Angles { get; private set; }

    public Ensemble? Ensemble { get; set; }

    public PriorShape? Shape { get; set; }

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

    public double Covariance(int i, int j) => PackedCovariance[Packed.Index(i, j)];

    public double Variance(int i) => PackedCovariance[Packed.Length(i) + i];

    public double Nees(ReadOnlySpan<double> truth) => Mahalanobis.Nees(Mean, PackedCovariance, truth, Angles.Span);

    public void Load(Estimate estimate)
    {
        if (Size != estimate.Size)
        {
            Size = estimate.Size;
            length = Size + Packed.Length(Size);
            slots = new double[2 * (length + SpareCells)];
        }

        Angles = estimate.AngleIndices;
        Ensemble = estimate.Ensemble;
        Shape = estimate.Shape;
        Load(estimate.Cells, estimate.Step);
    }

    /// <summary>Takes the numbers of an estimate of this size, laid out as it keeps them.</summary>
    public void Load(ReadOnlySpan<double> cells, in StepRecord record)
    {
        current = 0;
        step = record;
        cells[..length].CopyTo(slots);
        Keep(cells.Slice(length, step.ResidualCount), ref residual);
        Keep(cells[(length + step.ResidualCount)..], ref inputs);
    }

    public Estimate ToEstimate()
    {
        var cells = new double[length + step.ResidualCount + step.InputCount];
        Current.CopyTo(cells);
        CopyFew(Residual, cells.AsSpan(length));
        CopyFew(Inputs, cells.AsSpan(length + step.ResidualCount));
        return new(Size, cells, step, Angles) { Ensemble = Ensemble, Shape = Shape };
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
        step.ResidualCount = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Report(StepStatus status, double nis, ReadOnlySpan<double> residual)
    {
        step.Status = status;
        step.Nis = nis;
        step.ResidualCount = residual.Length;
        Keep(residual, ref this.residual);
    }

    /// <summary>Moves the clock to a reading, and holds its inputs for the step that starts there.</summary>
    public void Arrive(in Reading reading)
    {
        step.Interval = reading.Time - step.Time;
        step.Time = reading.Time;
        if (reading.Inputs.Length > inputs.Length)
            Array.Resize(ref inputs, reading.Inputs.Length);
        for (var i = 0; i < reading.Inputs.Length; i++)
        {
            if (i >= step.InputCount || !double.IsNaN(reading.Inputs[i]))
                inputs[i] = reading.Inputs[i];
        }

        step.InputCount = Math.Max(step.InputCount, reading.Inputs.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Keep(ReadOnlySpan<double> values, ref double[] store)
    {
        if (store.Length < values.Length)
            store = new double[values.Length];
        CopyFew(values, store);
    }

    // For none or a few numbers, a loop beats the call that CopyTo makes.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyFew(ReadOnlySpan<double> from, Span<double> to)
    {
        for (var i = 0; i < from.Length; i++)
            to[i] = from[i];
    }
}
