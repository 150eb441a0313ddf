using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// Applies <c>(I − h J)⁻¹</c> to the values of <see cref="Equations"/>. J is A for the state and for each column of F, and Lyapunov's
/// operator for Q. The default solver has J = 0, and does nothing.
/// </summary>
internal readonly ref struct ImplicitSolver
{
    /// <summary>Q's system has a row for each cell, so its cost grows as the sixth power of this.</summary>
    public const int MostStatesWithNoise = 48;

    private readonly int size;
    private readonly bool hasNoise;
    private readonly Lu flow;
    private readonly Lu noise;

    public ImplicitSolver(scoped in Equations equations, scoped MatrixSpan<double> slopes, double h, Workspace work)
    {
        (size, hasNoise) = (slopes.Rows, equations.IsLinearized && equations.Field.HasNoise);
        var matrix = Identity(size, work);
        Simd.Accumulate(matrix.Cells, [-h], new(slopes.Cells, 1, size * size));
        flow = new(matrix, work);
        if (!hasNoise)
            return;

        matrix = Identity(Packed.Length(size), work);
        for (int i = 0, cell = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++, cell++)
            {
                for (var k = 0; k < size; k++)
                {
                    matrix[cell, Packed.Index(k, j)] -= h * slopes[i, k];
                    matrix[cell, Packed.Index(i, k)] -= h * slopes[j, k];
                }
            }
        }

        noise = new(matrix, work);
    }

    public static bool CanSolve(in Equations equations) =>
        !equations.IsLinearized || !equations.Field.HasNoise || equations.Size <= MostStatesWithNoise;

    public void Solve(Span<double> values)
    {
        if (size == 0)
            return;
        flow.Solve(new(values, size, 1));
        if (values.Length > size)
            flow.Solve(new(values[size..], size, size));
        if (hasNoise)
            noise.Solve(new(values[(size + (size * size))..], Packed.Length(size), 1));
    }

    private static MatrixSpan<double> Identity(int size, Workspace work)
    {
        var matrix = work.Matrix(size, size);
        Dense.SetIdentity(matrix);
        return matrix;
    }
}
