using MathNet.Numerics.Distributions;
using Qkf.Filters.Models;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Tests;

/// <summary>Short ways to write the pieces of a problem.</summary>
internal static class Make
{
    public static double[] SkewedValues => [1, -3, -9];

    public static double[] SkewedWeights => [15, 2, 1];

    public static Noise Skewed(double scale = 1) => Noise.Discrete([.. SkewedValues.Select(value => scale * value)], SkewedWeights);

    public static Matrix Rows(params double[][] rows) => Matrix.Build.DenseOfRowArrays(rows);

    public static Matrix Diagonal(params double[] entries) => Matrix.Build.DenseOfDiagonalArray(entries);

    public static Matrix Identity(int size) => Matrix.Build.DenseIdentity(size);

    public static Matrix RandomMatrix(int rows, int columns, Random random) =>
        Matrix.Build.Dense(rows, columns, (_, _) => Normal.Sample(random, 0, 1));

    public static double[] RandomVector(int size, Random random) => RandomMatrix(size, 1, random).ToColumnMajorArray();

    public static Matrix RandomCovariance(int size, Random random)
    {
        var root = RandomMatrix(size, size + 2, random);
        return root.TransposeAndMultiply(root) / size;
    }

    /// <summary>A linear model that does not say so, which keeps sigma-point filters from taking their shortcut.</summary>
    public static Model Opaque(Matrix matrix) => new OpaqueModel(Model.Linear(matrix));

    public static Model Compiled(int states, Func<Symbol[], Symbol[]> formula)
    {
        var builder = new ModelBuilder(states);
        return builder.Build(formula([.. Enumerable.Range(0, states).Select(builder.State)]));
    }

    public static Model RangeAndBearing(int states) =>
        Compiled(states, x => [Symbol.Sqrt((x[0] * x[0]) + (x[1] * x[1])), Symbol.Apply(Operation.Atan2, x[1], x[0])]);

    private sealed record OpaqueModel(Model Inner) : Model(Inner.StateSize, Inner.OutputSize)
    {
        public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output) =>
            Inner.Evaluate(state, context, output);

        public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian) =>
            Inner.Linearize(state, context, output, jacobian);
    }
}
