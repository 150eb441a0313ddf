using Qkf.Filters.Noises;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Algebra;

public class KernelTests
{
    // Sizes on both sides of each SIMD loop's stride.
    public static TheoryData<int> Sizes => [1, 2, 3, 4, 5, 8, 15, 16, 17, 37];

    [Theory]
    [MemberData(nameof(Sizes))]
    public void ProductsAgreeWithMathNet(int size)
    {
        var (random, work) = (new Random(size), new Workspace());
        Matrix map = RandomMatrix(size + 1, size, random), inner = RandomCovariance(size, random);
        var sandwich = new double[Packed.Length(size + 1)];

        Packed.AddSandwich(sandwich.AsSpan().AsReals(), ToGrid(map), Pack(inner).AsSpan().AsReals(), work);

        Close.Equal((map * inner).ToRowMajorArray(), Dense.Multiply(ToGrid(map), ToGrid(inner), work).AsDoubles().Cells, 1e-13);
        Close.Equal(Pack(map * inner * map.Transpose()), sandwich, 1e-13);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void SolvingAgreesWithMathNet(int size)
    {
        var random = new Random(size);
        Matrix matrix = RandomCovariance(size, random), right = RandomMatrix(size, 3, random);
        var solved = ToGrid(right);

        new Ldl<Real>(Pack(matrix).AsSpan().AsReals(), size, new()).Solve(solved);

        Close.Equal(matrix.Solve(right).ToRowMajorArray(), solved.AsDoubles().Cells);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void SquareRootsAgreeWithMathNet(int size)
    {
        var matrix = RandomCovariance(size, new Random(size));
        var root = new double[size * size];

        Kernel.For(SquareRoot.OfAll(size)).Run(Pack(matrix), [], [], root);

        Close.Equal(matrix.Cholesky().Factor.ToColumnMajorArray(), root, 1e-11);
    }

    [Fact]
    public void TheMarginTellsSingularFromIndefinite()
    {
        Assert.True(Margin(Rows([1, 1e6], [1e6, 1e12])) >= 0);
        Assert.True(Margin(Diagonal(0, 1)) >= 0);
        Assert.True(Margin(Rows([1, 1.001e6], [1.001e6, 1e12])) < 0);
        Assert.True(Margin(Rows([1, 1, 0], [1, 1, 1], [0, 1, 1])) < 0);

        static double Margin(Matrix matrix) =>
            Ldl<Real>.Margin(Pack(matrix).AsSpan().AsReals(), Pack(matrix).AsSpan().AsReals(), matrix.RowCount, new()).Value;
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(6, 2)]
    [InlineData(5, 3)]
    public void CompiledCodeAgreesWithTheLoops(int n, int m)
    {
        var (random, terms) = (new Random(n), Monomials.Quadratic(m));
        var jacobian = RandomMatrix(m, n, random).MapIndexed((i, j, value) => (i + j) % 3 == 2 ? 0 : value).ToRowMajorArray();
        double[] noise = MomentTable.Of(Skewed().Repeat(m), terms), projection = [.. RandomVector(m, random), .. jacobian];
        double[] prior = [.. RandomVector(n, random), .. Pack(RandomCovariance(n, random))];
        var kernel = new UpdateKernel(
            ProjectionLayout.Linearized(n, terms, Pattern.Of(new(jacobian))), Pattern.Of(new(noise)), Quadratic: true);
        double[] compiled = new double[kernel.OutputLength], looped = new double[kernel.OutputLength];

        Kernel.For(kernel).Run(prior, projection, noise, compiled);
        kernel.Compute(prior.AsSpan().AsReals(), projection.AsSpan().AsReals(), noise.AsSpan().AsReals(), looped.AsSpan().AsReals(), new());

        Close.Equal(looped, compiled, 1e-13);
    }

    private static MatrixSpan<Real> ToGrid(Matrix matrix) =>
        new MatrixSpan<double>(matrix.ToRowMajorArray(), matrix.RowCount, matrix.ColumnCount).AsReals();

    private static double[] Pack(Matrix matrix) => [.. matrix.EnumerateRows().SelectMany((row, i) => row.Take(i + 1))];
}
