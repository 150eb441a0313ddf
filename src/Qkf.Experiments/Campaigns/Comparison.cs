using Qkf.Numerics.Algebra;

namespace Qkf.Experiments.Campaigns;

/// <summary>From an estimate's moments and the truth to <see cref="StepCells.Comparison"/>.</summary>
internal sealed record Comparison(int States) : KernelDefinition
{
    public override Pattern[] Inputs => [Pattern.Full(States + Packed.Length(States)), Pattern.Full(States)];

    public override int OutputLength => 1 + (3 * States);

    public override double Cost => Math.Pow(States, 3) / 6;

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        var covariance = a[States..];
        var rows = new MatrixSpan<T>(output[1..], 3, States);
        for (var i = 0; i < States; i++)
        {
            var error = a[i] - b[i];
            (rows[0, i], rows[1, i], rows[2, i]) = (error, error * error, covariance[Packed.Index(i, i)]);
        }

        output[0] = new Ldl<T>(covariance, States, work).Mahalanobis(rows[0], work);
    }
}
