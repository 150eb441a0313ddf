using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Ensembles;
using Qkf.Filters.Estimates;
using Qkf.Filters.Linearization;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>A mean and covariance at a time, with a report of the step that produced them.</summary>
public sealed record Estimate
{
    // One array, so that a step's result is two allocations: the mean, the packed covariance, the residual, the held inputs.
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

    /// <summary>The status as the result tables spell it.</summary>
    internal string StatusText => Status.ToText(Repaired);

    internal ReadOnlySpan<double> Cells => cells.Span;

    internal ReadOnlySpan<double> PackedCovariance => cells.Span.Slice(Size, Packed.Length(Size));

    internal ref readonly StepRecord Step => ref step;

    internal ValueArray<int> AngleIndices => angles;

    internal Ensemble? Ensemble { get; init; }

    internal PriorShape? Shape { get; init; }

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

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"Estimate {{ Time = {Time}, Mean = {new ValueArray<double>(Mean.ToArray())}, Status = {Status} }}");

    /// <summary>The Gaussian with a mixture's mean and covariance. It takes its time and report from the heaviest part.</summary>
    internal static Estimate Mix(ReadOnlySpan<double> weights, ReadOnlySpan<Estimate> estimates) => Mixture.Collapse(weights, estimates);

    internal static Estimate Read(BinaryReader reader) => EstimateFormat.Read(reader);

    internal void Write(BinaryWriter writer) => EstimateFormat.Write(this, writer);

    /// <summary>Replaces the mean and packed covariance. An ensemble is drawn afresh around them.</summary>
    internal Estimate WithMoments(ReadOnlySpan<double> moments) =>
        new(Size, [.. moments, .. Cells[moments.Length..]], step, angles) { Ensemble = Ensemble?.WithoutMembers() };

    private static double[] Checked(ReadOnlySpan<double> mean, Matrix<double> covariance)
    {
        Require.Positive(mean.Length, "number of states");
        return [.. Require.Finite(mean, "mean"), .. Require.Covariance(covariance, mean.Length, "covariance")];
    }
}
