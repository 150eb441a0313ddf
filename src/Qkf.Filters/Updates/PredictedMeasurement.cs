using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// What a sensor is expected to measure, by an update's source of moments: what an update corrects with, and what a tracker gates on.
/// Indices count the <see cref="Components"/>.
/// </summary>
public sealed class PredictedMeasurement
{
    private readonly MeasurementPredictor predictor;
    private readonly Estimate estimate;
    private readonly KeptMeasurement measurement;
    private readonly double[] cross;
    private readonly Lazy<Points>? points;

    private PredictedMeasurement(MeasurementPredictor predictor, Estimate estimate, KeptMeasurement measurement, Workspace work)
    {
        (this.predictor, this.estimate, this.measurement) = (predictor, estimate, measurement);
        points = predictor.IsLinearized ? null : new(Draw);
        var view = measurement.View;
        var state = new FilterState(estimate);
        var projection = predictor.Predict(state, view, work);
        var moments = projection.Signal(state, work);
        var noise = projection.Plan.LinearDefinition.NoiseOf(projection.Noise.AsReals(), work).Pyy.Cells.AsDoubles().ToArray();
        double[] mean = [.. projection.Residual], signal = [.. moments[..noise.Length]];
        cross = [.. moments.Slice(noise.Length, Size * estimate.Size)];
        for (var i = 0; i < Size; i++)
        {
            mean[i] += view.Scale(i) * view.Sensor.Bias[view.Components[i]];
            for (int j = 0, cell = Packed.Length(i); j <= i; j++, cell++)
                (signal[cell], noise[cell]) = (view.Scale(i) * view.Scale(j) * signal[cell], view.Scale(i) * view.Scale(j) * noise[cell]);
        }

        Angle.Wrap(mean, view.Angles(work));
        (MeanCells, PackedSignal, PackedNoise) = (new(mean), new(signal), new(noise));
    }

    /// <summary>The number of components.</summary>
    public int Size => measurement.Components.Length;

    /// <summary>Which of the sensor's components these are. An update leaves out the missing ones.</summary>
    public ImmutableArray<int> Components => [.. measurement.Components];

    /// <summary>The expected measurement, the noise's mean included.</summary>
    public ReadOnlySpan<double> Mean => MeanCells.Span;

    internal ValueArray<double> MeanCells { get; }

    /// <summary>Z = S − R.</summary>
    internal ValueArray<double> PackedSignal { get; }

    internal ValueArray<double> PackedNoise { get; }

    /// <summary>S, the covariance of the residual.</summary>
    public Matrix<double> Covariance() => Unpack(PackedSignal) + NoiseCovariance();

    /// <summary>R, the part of S that comes from the noise.</summary>
    public Matrix<double> NoiseCovariance() => Unpack(PackedNoise);

    /// <summary>The covariance of the state (rows) with the measurement (columns): <c>P H'</c> for a linear sensor.</summary>
    public Matrix<double> CrossCovariance() =>
        Matrix<double>.Build.Dense(estimate.Size, Size, (i, k) => measurement.View.Scale(k) * cross[(k * estimate.Size) + i]);

    /// <summary>
    /// A central moment of the noise-free measurement, of any order: <c>SignalMoment(0, 0, 1)</c> is <c>E[δh₀ δh₀ δh₁]</c>. The noise is
    /// independent of it, and has its own moments.
    /// </summary>
    public double SignalMoment(params ReadOnlySpan<int> components) =>
        Sample(components) is { } sample ? sample.Products(components).Sum() : Isserlis(components);

    /// <summary>The covariance of the state with that same product.</summary>
    public Vector<double> CrossMoment(params ReadOnlySpan<int> components)
    {
        if (Sample(components) is { } sample)
            return sample.States * sample.Products(components);

        // Stein's lemma.
        var (moment, covariance) = (Vector<double>.Build.Dense(estimate.Size), CrossCovariance());
        for (var k = 0; k < components.Length; k++)
            moment += covariance.Column(components[k]) * Isserlis([.. components[..k], .. components[(k + 1)..]]);
        return moment;
    }

    internal static PredictedMeasurement Of(MeasurementPredictor predictor, Estimate estimate, KeptMeasurement measurement)
    {
        using var scope = Workspace.Open();
        return new(predictor, estimate, measurement, scope.Work);
    }

    private Matrix<double> Unpack(ValueArray<double> packed) =>
        Matrix<double>.Build.Dense(Size, Size, (i, j) => packed[Packed.Index(i, j)]);

    private double Isserlis(ReadOnlySpan<int> components)
    {
        var moment = components.IsEmpty ? 1.0 : 0;
        for (var k = 1; k < components.Length && components.Length % 2 == 0; k++)
            moment += PackedSignal[Packed.Index(components[0], components[k])] * Isserlis([.. components[1..k], .. components[(k + 1)..]]);
        return moment;
    }

    /// <summary>Null for a linearisation.</summary>
    private Points? Sample(ReadOnlySpan<int> components)
    {
        foreach (var component in components)
            Require.Index(component, Size);
        return points?.Value;
    }

    // Few callers want the points, so they are drawn again for those that do.
    private Points Draw()
    {
        using var scope = Workspace.Open();
        var state = new FilterState(estimate);
        var projection = predictor.Predict(state, measurement.View, scope.Work);
        var drawn = predictor.Projector.PointsOf(state, projection.Cells, projection.Plan.Layout, scope.Work);
        var signal = ToMatrix(drawn.Signal).MapIndexed((k, _, value) => measurement.View.Scale(k) * value);
        return new(Vector<double>.Build.Dense([.. drawn.Weights]), ToMatrix(drawn.States), signal);

        static Matrix<double> ToMatrix(MatrixSpan<double> rows) =>
            Matrix<double>.Build.Dense(rows.Columns, rows.Rows, rows.Cells.ToArray()).Transpose();
    }

    private sealed record Points(Vector<double> Weights, Matrix<double> States, Matrix<double> Signal)
    {
        /// <summary>Each point's weight times the product of these components.</summary>
        public Vector<double> Products(ReadOnlySpan<int> components)
        {
            var products = Weights.ToArray();
            foreach (var component in components)
            {
                for (var point = 0; point < products.Length; point++)
                    products[point] *= Signal.At(component, point);
            }

            return Vector<double>.Build.Dense(products);
        }
    }
}
