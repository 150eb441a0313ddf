using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// The Taylor series of <see cref="Discretization"/> with its matrices worked out once. While the slopes stay the same, a step of a new
/// length, as in a log with uneven times, is then one weighted sum of rows.
/// </summary>
internal sealed class SolutionSeries
{
    // Smaller factors add nothing, and would soon be subnormal numbers, which are slow.
    private const double Vanishing = 1e-200;

    private readonly double[] slopes;
    private readonly double[] terms;
    private readonly double speed;
    private readonly double unit;
    private readonly int size;
    private readonly int width;
    private readonly int count;

    public SolutionSeries(MatrixSpan<double> slopes, ReadOnlySpan<double> density, Workspace work)
    {
        (this.slopes, size, speed) = (slopes.Cells.ToArray(), slopes.Rows, Discretization.Speed(slopes, work));
        var square = size * size;
        width = square + density.Length + square;

        // Time is counted in the flow's own unit, a power of two, so that no power of the slopes overflows.
        unit = double.IsNormal(speed) ? Math.ScaleB(1, -Math.ILogB(speed)) : 1;
        var scaled = new MatrixSpan<double>(this.slopes.Select(slope => slope * unit).ToArray(), size, size);
        terms = new double[Discretization.MostTerms * width];
        var rows = new MatrixSpan<double>(terms, Discretization.MostTerms, width);

        // Row k holds F, Q and G's terms less their factor hᵏ / k!. The first derivatives of Q and G are D and I, and G' = F.
        Dense.SetIdentity(Square(rows[0]));
        for (count = 1; count < rows.Rows; count++)
        {
            Span<double> last = rows[count - 1], next = rows[count];
            Dense.Multiply(scaled, Square(last), Square(next));
            Lyapunov.Apply(scaled, last[square..^square], next[square..^square], work);
            for (var cell = 0; cell < density.Length && count == 1; cell++)
                next[square + cell] = unit * density[cell];
            for (var cell = 0; cell < square; cell++)
                next[width - square + cell] = unit * last[cell];
            if (!next.ContainsAnyExcept(0.0))
                break;
        }
    }

    public bool IsFor(ReadOnlySpan<double> slopes) => slopes.SequenceEqual(this.slopes);

    /// <summary>Writes F, packed Q and G, end to end.</summary>
    public void Solve(double dt, Span<double> solution, Workspace work)
    {
        // The series of a chain of integrators ends, and is exact for a step of any length.
        var doublings = count < Discretization.MostTerms ? 0 : Discretization.Doublings(speed, dt);
        var h = Math.ScaleB(dt, -doublings) / unit;
        var factors = work.Take(count);
        factors[0] = 1;
        var used = 1;
        for (; used < count && factors[used - 1] > Vanishing; used++)
            factors[used] = factors[used - 1] * (h / used);

        solution = solution[..width];
        solution.Clear();
        Simd.Accumulate(solution, factors[..used], new(terms, count, width));
        var square = size * size;
        Discretization.Double(doublings, Square(solution), solution[square..^square], Square(solution[^square..]), work);
    }

    private MatrixSpan<double> Square(Span<double> cells) => new(cells, size, size);
}
