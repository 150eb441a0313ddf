using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// The least-squares estimator of a state from a measurement, fitted to joint samples. No filter of the same degree
/// does better on those samples, which makes it a yardstick.
/// </summary>
public sealed record FittedEstimator
{
    private readonly Monomials terms;
    private readonly ValueArray<double> measurementMean;
    private readonly ValueArray<double> termMean;
    private readonly ValueArray<double> stateMean;
    private readonly ValueArray<double> coefficients;

    private FittedEstimator(Matrix<double> states, Matrix<double> measurements, Func<int, Monomials> degree)
    {
        ArgumentNullException.ThrowIfNull(states);
        ArgumentNullException.ThrowIfNull(measurements);
        terms = degree(measurements.ColumnCount);
        int count = states.RowCount, n = states.ColumnCount;
        Require.Length(measurements.RowCount, count, "column of measurements");
        if (count <= terms.Count)
            throw Require.Refusal($"A fit of {terms.Count + 1} coefficients needs at least as many samples, not {count}.");

        // Its own workspace, so that the thread does not keep a buffer the size of the samples.
        var work = new Workspace();
        var weights = Members.Weights(count, count, work);
        var targets = new MatrixSpan<double>(Require.Finite(states.ToColumnMajorArray(), "state sample"), n, count);
        var rows = work.Matrix(terms.Count, count);
        Require.Finite(measurements.ToColumnMajorArray(), "measurement sample").CopyTo(rows.From(terms.Products).Cells);

        stateMean = Centre(targets, weights);
        measurementMean = Centre(rows.From(terms.Products), weights);
        WeightedPoints.AddProducts(rows, terms);
        termMean = Centre(rows, weights);

        var (covariance, solved) = (new double[Packed.Length(terms.Count)], new double[terms.Count * n]);
        WeightedPoints.Correlate(rows, weights, covariance, targets, solved, work);
        new Ldl<Real>(covariance.AsSpan().AsReals(), terms.Count, work).Solve(new MatrixSpan<double>(solved, terms.Count, n).AsReals());
        coefficients = new(solved);
    }

    /// <summary>The best estimator that is linear in the measurement. Each row of the two matrices is one sample.</summary>
    public static FittedEstimator Linear(Matrix<double> states, Matrix<double> measurements) => new(states, measurements, Monomials.Linear);

    /// <summary>The best estimator that is quadratic in the measurement. Each row of the two matrices is one sample.</summary>
    public static FittedEstimator Quadratic(Matrix<double> states, Matrix<double> measurements) =>
        new(states, measurements, Monomials.Quadratic);

    /// <summary>The state estimated from one measurement.</summary>
    public Vector<double> Apply(params ReadOnlySpan<double> measurement)
    {
        Require.Length(measurement.Length, terms.Components, "measurement");
        var values = new double[terms.Count];
        for (var i = 0; i < measurement.Length; i++)
            values[terms.Products + i] = Require.Finite(measurement[i], "measurement") - measurementMean[i];
        WeightedPoints.AddProducts(new(values, values.Length, 1), terms);
        for (var i = 0; i < values.Length; i++)
            values[i] -= termMean[i];

        var state = stateMean.Span.ToArray();
        Simd.Accumulate(state, values, MatrixSpan<double>.Reading(coefficients.Span, values.Length, state.Length));
        return Vector<double>.Build.Dense(state);
    }

    private static ValueArray<double> Centre(MatrixSpan<double> rows, ReadOnlySpan<double> weights)
    {
        var mean = new double[rows.Rows];
        WeightedPoints.Centre(rows, weights, [], mean);
        return new(mean);
    }
}
