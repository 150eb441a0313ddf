using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Qkf.Numerics.Algebra;

/// <summary>Checks of arguments. Each message names the value and stands on its own, so that it can be shown to a user.</summary>
internal static class Require
{
    // Matrices that people compute or round are symmetric and definite only to about this, on a unit diagonal.
    private const double RoundingAllowance = 1e-9;

    public static ArgumentException Refusal(FormattableString message) => new(FormattableString.Invariant(message));

    public static double Finite(double value, string name) =>
        double.IsFinite(value) ? value : throw Refusal($"The {name} is {value}; it must be a finite number.");

    public static double Positive(double value, string name) =>
        Finite(value, name) > 0 ? value : throw Refusal($"The {name} is {value}; it must be above zero.");

    public static double NotNegative(double value, string name) =>
        Finite(value, name) >= 0 ? value : throw Refusal($"The {name} is {value}; it must not be negative.");

    public static double[] Finite(ReadOnlySpan<double> values, string name)
    {
        foreach (var value in values)
            Finite(value, name);
        return values.ToArray();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Length(int actual, int expected, string name)
    {
        if (actual != expected)
            throw Mismatch(actual, expected, name);

        static ArgumentException Mismatch(int actual, int expected, string name) =>
            Refusal($"The {name} has {actual} entries where {expected} are needed.");
    }

    public static int Index(int index, int size) =>
        (uint)index < (uint)size ? index : throw new ArgumentOutOfRangeException(nameof(index), index, $"It must be from 0 to {size - 1}.");

    /// <summary>Distinct indices below <paramref name="size"/>, in order.</summary>
    public static ValueArray<int> Indices(ImmutableArray<int> indices, int size, string name)
    {
        foreach (var index in indices.AsSpan())
        {
            if (index < 0 || index >= size)
                throw Refusal($"The {name} include index {index}; each must be from 0 to {size - 1}.");
        }

        return indices.IsDefaultOrEmpty ? default : new(indices.Distinct().Order().ToArray());
    }

    /// <summary>A symmetric, positive semi-definite matrix, packed.</summary>
    public static double[] Covariance(Matrix<double> matrix, int size, string name)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        if (matrix.RowCount != size || matrix.ColumnCount != size)
            throw Refusal($"The {name} is {matrix.RowCount} by {matrix.ColumnCount}; it must be {size} by {size}.");

        var packed = new double[Packed.Length(size)];
        var correlations = Matrix<double>.Build.DenseIdentity(size);
        for (var i = 0; i < size; i++)
        {
            packed[Packed.Index(i, i)] = NotNegative(matrix[i, i], $"variance in row {i + 1} of the {name}");
            for (var j = 0; j < i; j++)
            {
                double below = Finite(matrix[i, j], $"{name}'s entry"), above = Finite(matrix[j, i], $"{name}'s entry");
                var limit = Math.Sqrt(matrix[i, i]) * Math.Sqrt(matrix[j, j]);
                if (Math.Abs(below - above) > RoundingAllowance * limit)
                {
                    throw Refusal(
                        $"The {name} is not symmetric: row {j + 1}, column {i + 1} is {above} but row {i + 1}, column {j + 1} is {below}.");
                }

                if (Math.Abs(below) > (1 + RoundingAllowance) * limit)
                {
                    FormattableString entry = $"row {i + 1}, column {j + 1} is {below}";
                    throw Refusal($"The {name} is not positive semi-definite: {entry}, but its variances allow at most {limit:G6}.");
                }
                packed[Packed.Index(i, j)] = (below / 2) + (above / 2);
                correlations[i, j] = correlations[j, i] = limit > 0 ? below / limit : 0;
            }
        }

        // The pairs above settle it for diagonal and two-by-two matrices.
        if (size > 2 && correlations.Enumerate(Zeros.AllowSkip).Count(value => value != 0) > size)
        {
            var smallest = correlations.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real);
            if (smallest < -RoundingAllowance * size)
            {
                throw Refusal(
                    $"The {name} is not positive semi-definite: its correlations contradict each other (eigenvalue {smallest:G6}).");
            }
        }

        return packed;
    }
}
