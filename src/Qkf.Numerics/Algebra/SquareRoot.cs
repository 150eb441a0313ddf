namespace Qkf.Numerics.Algebra;

/// <summary>
/// The leading rows of a Cholesky factor, <c>P = B'B</c>, with the chosen states taken first. Row j is how every state
/// moves along the j-th independent direction of those states: the other states follow by regression.
/// </summary>
internal sealed record SquareRoot(int Size, ValueArray<int> States) : KernelDefinition
{
    public override Pattern[] Inputs => [Pattern.Full(Packed.Length(Size))];

    public override int OutputLength => States.Length * Size;

    public override double Cost => States.Length * States.Length * Size / 2.0;

    public static SquareRoot OfAll(int size) => new(size, new(Enumerable.Range(0, size).ToArray()));

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        var root = new MatrixSpan<T>(output, States.Length, Size);
        var weights = work.Take<T>(States.Length);
        for (var j = 0; j < States.Length; j++)
        {
            var pivot = States[j];
            var row = root[j];
            for (var i = 0; i < Size; i++)
                row[i] = a[Packed.Index(pivot, i)];
            for (var earlier = 0; earlier < j; earlier++)
                weights[earlier] = -root[earlier, pivot];
            var variance = row[pivot];
            T.Accumulate(row, weights[..j], root);

            var scale = T.Sqrt(T.InvertAbove(row[pivot], (Ldl<T>.RankTolerance * variance) + Ldl<T>.LeastPivot));
            foreach (ref var cell in row)
                cell *= scale;
            foreach (var earlier in States.Span[..j])
                row[earlier] = 0;
        }
    }
}
