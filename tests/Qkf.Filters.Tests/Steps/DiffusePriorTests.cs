using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

public class DiffusePriorTests
{
    private static readonly Lazy<Problem[]> Problems = new(() => [.. Enumerable.Range(0, 44).Select(seed => new Problem(seed))]);

    /// <summary>A line through three points, whose least-squares fit is in every textbook.</summary>
    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void AHugePriorLeavesTheLeastSquaresLine(string kind)
    {
        // An ensemble's covariance has sampling error, and a mixture filter's tails make it a little cautious.
        var tolerance = Kinds.Named(kind).IsEnsemble ? 0.05 : Kinds.Named(kind).IsMixture ? 0.02 : 1e-5;
        var forms = new[] { Model.Linear, Opaque };
        foreach (var (variance, form) in new[] { 1e12, 1e15 }.SelectMany(_ => forms, (variance, form) => (variance, form)))
        {
            var predict = Kinds.Predict(kind, Dynamics.Continuous(form(Rows([0, 1], [0, 0]))));
            var filter = predict.Then(Kinds.Update(kind, new(form(Rows([1, 0])), Noise.Gaussian(1e-4))));
            var prior = Estimate.FromVariances([0, 0], [variance, variance]).WithEnsemble(10_000, 1);

            var first = predict.Smooth(filter.Scan(prior, [new(0, 1), new(1, 2.01), new(2, 3)]))[0];

            Assert.Equal(1 + (0.01 / 3), first.Mean[0], 0.01 * tolerance);
            Assert.Equal(1, first.Mean[1], 0.01 * tolerance);
            Close.Equal(1e-4 * Rows([5.0 / 6, -0.5], [-0.5, 0.5]), first.CovarianceMatrix(), tolerance);
        }
    }

    /// <summary>Errors are in the exact answer's own deviations, so a variance of 1e15 cannot hide one of 1e-6.</summary>
    [Theory]
    [InlineData("ekf")]
    [InlineData("qekf")]
    [InlineData("ukf")]
    [InlineData("qukf")]
    [InlineData("ckf")]
    [InlineData("qckf")]
    public void TheSmootherEqualsBatchLeastSquaresOverPriorsOfAnySize(string kind) => Assert.All(Problems.Value, problem =>
    {
        foreach (var (form, tolerance) in new (Func<Matrix, Model>, double)[] { (Model.Linear, 1e-6), (Opaque, 1e-4) })
        {
            var predict = Kinds.Predict(kind, Dynamics.Discrete(form(problem.Transition), Diagonal(problem.ProcessNoise)));
            var filter = predict.Then(Kinds.Update(kind, new(form(problem.Slopes), Noise.Gaussian(Diagonal(problem.SensorNoise)))));
            var prior = Estimate.FromVariances(new double[problem.Size], problem.PriorVariances);

            foreach (var (k, estimate) in predict.Smooth(filter.Scan(prior, problem.Log)).Index())
            {
                for (var i = 0; i < problem.Size; i++)
                {
                    var deviation = Math.Sqrt(problem.Covariance(k, i, i));
                    Assert.Equal(problem.Mean(k, i), estimate.Mean[i], tolerance * deviation);
                    for (var j = 0; j <= i; j++)
                    {
                        var scale = deviation * Math.Sqrt(problem.Covariance(k, j, j));
                        Assert.Equal(problem.Covariance(k, i, j), estimate.Covariance(i, j), tolerance * scale);
                    }
                }
            }
        }
    });

    [Fact]
    public void ASharpSensorThatIsCurvedKeepsItsQuadraticUpdate()
    {
        var sensor = new Sensor(Compiled(1, x => [x[0] + (0.2 * x[0] * x[0] * x[0]) + (0.3 * x[0] * x[0])]), Noise.Gaussian(1e-12));

        Assert.Equal(StepStatus.Quadratic, Kinds.Update("qukf", sensor).Apply(Estimate.FromVariances([0], [1]), new(0, 0.5)).Status);
    }

    [Fact]
    public void CorrelatedErrorsCountAsALargerNoise()
    {
        var predict = Predict.Linearized(Dynamics.Continuous(Model.Linear(Rows([0, 1], [0, 0]))));
        var sensor = new Sensor(Model.Linear(Rows([1, 0])), Noise.Gaussian(1e-4)) { CorrelationTime = 2 };

        var last = predict.Then(Update.Linear(sensor)).Scan(Estimate.FromVariances([0, 0], [1e15, 1e15]), [new(0, 1), new(1, 2.01)]).Last();

        var tempered = 1e-4 / Math.Tanh(0.25);
        Close.Equal(new Gaussian(Vector.Build.Dense([2.01, 1.01]), Rows([tempered, tempered], [tempered, tempered + 1e-4])), last);
    }

    /// <summary>A random linear problem, with the normal equations of its whole path solved in <see cref="BigFixed"/> numbers.</summary>
    private sealed class Problem
    {
        private const int Steps = 6;

        private readonly BigFixed[,] table;
        private readonly int unknowns;

        public Problem(int seed)
        {
            var random = new Random(seed);
            var (n, m) = (Size, _) = (random.Next(2, 5), random.Next(1, 3));

            // The priors run from 1e-6 to 1e15. In every other problem, some states have a small one.
            PriorVariances = Draw(n, () => Math.Pow(10, seed % 2 == 1 && random.Next(2) == 0 ? random.Next(-6, 1) : (seed / 2) - 6));
            ProcessNoise = Draw(n, () => Math.Pow(10, random.Next(-8, 0)));
            SensorNoise = Draw(m, () => Math.Pow(10, random.Next(-5, 0)));
            Transition = Identity(n) + (0.3 * RandomMatrix(n, n, random));
            Slopes = random.Next(2) == 0 ? Identity(n).SubMatrix(0, m, 0, n) : RandomMatrix(m, n, random);
            Log = [.. Enumerable.Range(0, Steps).Select(k => new Observation(
                k, Draw(m, () => random.Next(6) == 0 ? double.NaN : 0.01 * random.NextDouble())))];

            unknowns = n * Steps;
            table = new BigFixed[unknowns, unknowns + 1];
            for (var i = 0; i < n; i++)
                Add([(i, 1)], 0, PriorVariances[i]);
            for (var k = 0; k < Steps; k++)
            {
                for (var i = 0; i < n && k > 0; i++)
                    Add([.. Transition.Row(i).Select((slope, j) => (((k - 1) * n) + j, slope)), ((k * n) + i, -1)], 0, ProcessNoise[i]);
                foreach (var (i, value) in Log[k].Values.Index().Where(component => !double.IsNaN(component.Item)))
                    Add([.. Slopes.Row(i).Select((slope, j) => ((k * n) + j, slope))], value, SensorNoise[i]);
            }

            Invert();
        }

        public int Size { get; }

        public double[] PriorVariances { get; }

        public double[] ProcessNoise { get; }

        public double[] SensorNoise { get; }

        public Matrix Transition { get; }

        public Matrix Slopes { get; }

        public Observation[] Log { get; }

        public double Mean(int step, int i) => table[(step * Size) + i, unknowns].Value;

        public double Covariance(int step, int i, int j) => table[(step * Size) + i, (step * Size) + j].Value;

        private static double[] Draw(int count, Func<double> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

        private void Add((int Unknown, double Slope)[] equation, double value, double variance)
        {
            foreach (var (row, weight) in equation)
            {
                foreach (var (column, slope) in equation.Append((unknowns, value)))
                    table[row, column] += (BigFixed)weight * slope / variance;
            }
        }

        // Gauss–Jordan elimination in place, which leaves the inverse and the solution.
        private void Invert()
        {
            for (var pivot = 0; pivot < unknowns; pivot++)
            {
                (var scale, table[pivot, pivot]) = (table[pivot, pivot], 1);
                for (var column = 0; column <= unknowns; column++)
                    table[pivot, column] /= scale;
                for (var row = 0; row < unknowns; row++)
                {
                    if (row == pivot)
                        continue;
                    (var factor, table[row, pivot]) = (table[row, pivot], 0);
                    for (var column = 0; column <= unknowns; column++)
                        table[row, column] -= factor * table[pivot, column];
                }
            }
        }
    }
}
