using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// Applies scalar corrections in turn: <c>x ← x + k g</c> and <c>P ← P − c k k'</c>, where k is the state's covariance with a component
/// once the earlier ones have been used. It reads the prior moments, what a <see cref="SignalKernel"/> gave with Z conditioned in the same
/// way, and every g followed by every c. It gives the corrected moments and their <see cref="Diagnosis.Accuracy"/>.
/// </summary>
internal sealed record SequentialKernel(int States, int Components) : KernelDefinition
{
    public override Pattern[] Inputs =>
        [Pattern.Full(OutputLength - 1), Pattern.Full(Packed.Length(Components) + (Components * States)), Pattern.Full(2 * Components)];

    public override int OutputLength => States + Packed.Length(States) + 1;

    public override double Cost => Components * States * (Components + States) / 2.0;

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        ReadOnlySpan<T> scores = c[..Components], information = c.Slice(Components, Components);
        var k = new MatrixSpan<T>(work.Copy(b.Slice(Packed.Length(Components), Components * States)), Components, States);
        var weights = work.Take<T>(Components);
        for (var i = 1; i < Components; i++)
        {
            for (var j = 0; j < i; j++)
                weights[j] = -(information[j] * b[Packed.Index(i, j)]);
            T.Accumulate(k[i], weights[..i], k);
        }

        a.CopyTo(output);
        T.Accumulate(output[..States], scores, k);
        for (var row = 0; row < States; row++)
        {
            for (var i = 0; i < Components; i++)
                weights[i] = -(information[i] * k[i, row]);
            T.Accumulate(Packed.Row(output[States..], row), weights, k);
        }

        output[OutputLength - 1] = Diagnosis.Accuracy(a, output, States, 0);
    }
}
