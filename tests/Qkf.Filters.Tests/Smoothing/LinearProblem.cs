using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Smoothing;

/// <summary>A linear system with a log of one component, and the least-squares fit of its whole path to 120 decimal places.</summary>
internal sealed record LinearProblem(
    Matrix Transition, Matrix ProcessNoise, Matrix Slopes, double SensorNoise, Estimate Prior, double[] Values)
{
    public IEnumerable<Observation> Log => Values.Select((value, k) => new Observation(k, value));

    /// <summary>
    /// Its modes vanish in a step, decay, stay or grow, and some pairs turn. Process noise reaches some of them or none, and the sensor
    /// may be blind to one that decays. In most problems the states mix the modes.
    /// </summary>
    public static LinearProblem Random(int seed, int rows)
    {
        var random = new Random(seed);
        var size = random.Next(2, 6);
        double[] rates = seed % 2 == 0 ? [0.02, 0.3, 0.7, 0.9, 0.98, 1] : [0.1, 0.6, 0.95, 1, 1.01, 1.1];
        var modes = Diagonal(random.GetItems(rates, size));
        if (size > 2 && random.Next(2) == 0)
            modes.SetSubMatrix(1, 1, modes[1, 1] * Rows([0.8, 0.6], [-0.6, 0.8]));
        modes[0, 0] = rates[random.Next(3)];

        var mixing = random.Next(5) == 0 ? Identity(size) : Square().QR().Q + (0.2 * Square());
        var (drive, seen) = (RandomMatrix(size, 1, random), RandomMatrix(1, size, random));
        for (var (mode, quiet) = (0, random.Next(size + 1)); mode < quiet; mode++)
            drive[mode, 0] = 0;
        seen[0, 0] *= random.Next(3) == 0 ? 0 : 1;
        drive = Math.Pow(10, -random.Next(3)) * mixing * drive;

        // Few enough bits that the process noise is exactly singular.
        drive.MapInplace(cell => (float)cell);
        var deviation = Math.Pow(10, -random.Next(3));
        var (transition, slopes) = (mixing * modes * mixing.Inverse(), seen * mixing.Inverse());
        var values = RandomVector(rows, random).Select((noise, k) => random.Next(10) == 0 ? double.NaN : deviation * noise);
        var prior = new Estimate(RandomVector(size, random), Math.Pow(10, random.Next(3)) * RandomCovariance(size, random));
        return new(transition, drive.TransposeAndMultiply(drive), slopes, deviation * deviation, prior, [.. values]);

        Matrix Square() => RandomMatrix(size, size, random);
    }

    /// <summary>
    /// The normal equations are block tridiagonal. They are eliminated forwards, and their Lagrange multipliers λ substituted back, in
    /// which form nothing but the scalar S is inverted and the process noise may be singular.
    /// </summary>
    public Gaussian[] Solve()
    {
        Big f = Big.Of(Transition), q = Big.Of(ProcessNoise), h = Big.Of(Slopes), identity = Big.Of(Identity(Prior.Size));
        var (x, p) = (Big.Of(Prior.MeanVector().ToColumnMatrix()), Big.Of(Prior.CovarianceMatrix()));
        var eliminated = new Stack<(Big X, Big P, Big Weighted, Big Residual, Big Keep)>();
        foreach (var value in Values)
        {
            var weighted = h.T.Times(double.IsNaN(value) ? 0 : 1 / ((h * p * h.T).Cells[0, 0] + SensorNoise));
            var (gain, residual) = (p * weighted, Big.Of(Diagonal(double.IsNaN(value) ? 0 : value)) - (h * x));
            eliminated.Push((x, p, weighted, residual, f - (f * gain * h)));
            (x, p) = (f * (x + (gain * residual)), ((f * (p - (gain * (h * p))) * f.T) + q).Symmetric);
        }

        var (multiplier, curvature, path) = (x - x, identity - identity, new Stack<Gaussian>());
        foreach (var row in eliminated)
        {
            multiplier = (row.Weighted * row.Residual) + (row.Keep.T * multiplier);
            curvature = (row.Weighted * h) + (row.Keep.T * curvature * row.Keep);
            path.Push(new((row.X + (row.P * multiplier)).Rounded.Column(0), (row.P - (row.P * curvature * row.P)).Rounded));
        }

        return [.. path];
    }

    private sealed class Big(BigFixed[,] cells)
    {
        public BigFixed[,] Cells { get; } = cells;

        public Big T => Build(Columns, Rows, (i, j) => Cells[j, i]);

        public Big Symmetric => Build(Rows, Rows, (i, j) => i > j ? Cells[i, j] : Cells[j, i]);

        public Matrix Rounded => Matrix.Build.Dense(Rows, Columns, (i, j) => Cells[i, j].Value);

        private int Rows => Cells.GetLength(0);

        private int Columns => Cells.GetLength(1);

        public static Big operator +(Big a, Big b) => Build(a.Rows, a.Columns, (i, j) => a.Cells[i, j] + b.Cells[i, j]);

        public static Big operator -(Big a, Big b) => Build(a.Rows, a.Columns, (i, j) => a.Cells[i, j] - b.Cells[i, j]);

        public static Big operator *(Big a, Big b) => Build(a.Rows, b.Columns, (i, j) =>
        {
            BigFixed sum = default;
            for (var k = 0; k < a.Columns; k++)
                sum += a.Cells[i, k] * b.Cells[k, j];
            return sum;
        });

        public static Big Of(Matrix matrix) => Build(matrix.RowCount, matrix.ColumnCount, (i, j) => matrix[i, j]);

        public Big Times(BigFixed factor) => Build(Rows, Columns, (i, j) => factor * Cells[i, j]);

        private static Big Build(int rows, int columns, Func<int, int, BigFixed> cell)
        {
            var cells = new BigFixed[rows, columns];
            for (var i = 0; i < rows; i++)
            {
                for (var j = 0; j < columns; j++)
                    cells[i, j] = cell(i, j);
            }

            return new(cells);
        }
    }
}
