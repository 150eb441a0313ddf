using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// The exact step of a linear flow with slopes A and noise density D:
/// <c>F = exp(A dt)</c>, <c>G = ∫ exp(A s) ds</c> and <c>Q = ∫ exp(A s) D exp(A s)' ds</c>.
/// </summary>
/// <remarks>
/// Taylor series give a short step, which is then doubled. Van Loan's block exponential would also form
/// <c>exp(−A dt)</c>, which overflows for a fast decay over a long gap.
/// </remarks>
internal static class Discretization
{
    public const int MostTerms = 40;

    private const double Negligible = 1e-17;

    public static void Solve(
        MatrixSpan<double> slopes,
        ReadOnlySpan<double> density,
        double dt,
        MatrixSpan<double> f,
        Span<double> q,
        MatrixSpan<double> g,
        Workspace work)
    {
        var doublings = Doublings(Speed(slopes, work), dt);
        SumSeries(slopes, density, Math.ScaleB(dt, -doublings), f, q, g, work);
        Double(doublings, f, q, g, work);
    }

    /// <summary>Doubles the length of a solved step, so many times.</summary>
    public static void Double(int doublings, MatrixSpan<double> f, Span<double> q, MatrixSpan<double> g, Workspace work)
    {
        for (var i = 0; i < doublings; i++)
        {
            using var scope = work.Nested();
            Packed.AddSandwich(q.AsReals(), f.AsReals(), q.AsReals(), work);
            var product = work.Matrix(f.Rows, f.Rows);
            Dense.Multiply(f, g, product);
            Add(g.Cells, product.Cells, 1);
            Dense.Multiply(f, f, product);
            product.Cells.CopyTo(f.Cells);
        }
    }

    // The size of A² tells the flow's speed better than that of A, in which a position's derivative is a 1 in any units.
    public static double Speed(MatrixSpan<double> slopes, Workspace work)
    {
        var square = work.Matrix(slopes.Rows, slopes.Rows);
        Dense.Multiply(slopes, slopes, square);
        var norm = 0.0;
        foreach (var cell in square.Cells)
            norm += Math.Abs(cell);
        return Math.Sqrt(norm);
    }

    public static int Doublings(double speed, double dt) =>
        speed * dt is > 0.5 and < double.PositiveInfinity and var turn ? Math.ILogB(turn) + 2 : 0;

    private static void SumSeries(
        MatrixSpan<double> slopes,
        ReadOnlySpan<double> density,
        double h,
        MatrixSpan<double> f,
        Span<double> q,
        MatrixSpan<double> g,
        Workspace work)
    {
        // The k-th terms, less their factor hᵏ / k!, are Aᵏ and the Lyapunov operator applied k times to D.
        var size = slopes.Rows;
        MatrixSpan<double> power = work.Matrix(size, size), nextPower = work.Matrix(size, size);
        Span<double> spread = work.Copy(density), nextSpread = work.Take(density.Length);
        Dense.SetIdentity(power);
        f.Cells.Clear();
        g.Cells.Clear();
        q.Clear();
        var factor = 1.0;
        for (var k = 1; k <= MostTerms; k++)
        {
            var matters = Add(f.Cells, power.Cells, factor);
            factor *= h / k;
            matters |= Add(g.Cells, power.Cells, factor) | Add(q, spread, factor);
            if (!matters)
                return;

            Dense.Multiply(slopes, power, nextPower);
            nextPower.Cells.CopyTo(power.Cells);
            Lyapunov.Apply(slopes, spread, nextSpread, work);
            nextSpread.CopyTo(spread);
        }
    }

    /// <summary>Adds a scaled term, and tells whether it changed any cell.</summary>
    private static bool Add(Span<double> sum, ReadOnlySpan<double> term, double factor)
    {
        var matters = false;
        for (var i = 0; i < sum.Length; i++)
        {
            var change = factor * term[i];
            sum[i] += change;
            matters |= Math.Abs(change) > Negligible * Math.Abs(sum[i]);
        }

        return matters;
    }
}
