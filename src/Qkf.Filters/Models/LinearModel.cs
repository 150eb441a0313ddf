using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Models;

internal sealed record LinearModel : Model
{
    private readonly ValueArray<double> matrix;

    public LinearModel(Matrix<double> matrix)
        : base(matrix.ColumnCount, matrix.RowCount)
    {
        this.matrix = new(Require.Finite(matrix.ToRowMajorArray(), "matrix's entry"));
        Reads = [.. Enumerable.Range(0, StateSize).Where(state => matrix.Column(state).Any(value => value != 0))];
    }

    internal override ModelStructure Structure =>
        new(Pattern.Of(matrix)) { IsAffine = true, IsAutonomous = true, HasFixedJacobian = true, ReadsTime = false };

    public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output)
    {
        for (var i = 0; i < OutputSize; i++)
            output[i] = Simd.Dot(matrix.Span.Slice(i * StateSize, StateSize), state);
    }

    /// <summary>The outputs as formulas in these states.</summary>
    public Symbol[] Values(Symbol[] state) =>
        [.. matrix.Items.Chunk(StateSize).Select(row => row.Zip(state).Aggregate(default(Symbol), (sum, x) => sum + (x.First * x.Second)))];

    public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        Evaluate(state, context, output);
        matrix.Span.CopyTo(jacobian);
    }
}
