namespace Qkf.Tracking.Association;

/// <summary>A row (a track) that may go with a column (a detection), and what that is worth.</summary>
internal readonly record struct Pair(int Row, int Column, double Weight);

/// <summary>The sparse matrix of the pairs that are possible. Any row and any column may also stay single.</summary>
internal sealed class PairGraph
{
    private readonly int[] rowStarts;

    /// <summary>Takes <paramref name="pairs"/> in the order of their rows.</summary>
    public PairGraph(int rows, int columns, Pair[] pairs)
    {
        (Rows, Columns, Pairs) = (rows, columns, pairs);
        rowStarts = new int[rows + 1];
        foreach (var pair in pairs)
            rowStarts[pair.Row + 1]++;
        for (var row = 0; row < rows; row++)
            rowStarts[row + 1] += rowStarts[row];
    }

    public int Rows { get; }

    public int Columns { get; }

    public Pair[] Pairs { get; }

    /// <summary>Where a row's pairs lie in <see cref="Pairs"/>, the end excluded.</summary>
    public (int Start, int End) RangeOf(int row) => (rowStarts[row], rowStarts[row + 1]);

    /// <summary>The parts that share no row and no column, each numbered from zero, with the place here of each of its pairs.</summary>
    public IEnumerable<(PairGraph Cluster, int[] Origins)> Clusters()
    {
        var parents = Enumerable.Range(0, Rows + Columns).ToArray();
        foreach (var pair in Pairs)
            parents[Root(Rows + pair.Column)] = Root(pair.Row);

        var renumbered = new int[Rows + Columns];
        Array.Fill(renumbered, -1);
        var members = new Buckets(Rows, Array.ConvertAll(Pairs, pair => Root(pair.Row)));
        for (var root = 0; root < Rows; root++)
        {
            if (members[root].ToArray() is not { Length: > 0 } origins)
                continue;
            var (rows, columns) = (0, 0);
            var pairs = Array.ConvertAll(origins, at =>
                new Pair(Renumber(Pairs[at].Row, ref rows), Renumber(Rows + Pairs[at].Column, ref columns), Pairs[at].Weight));
            yield return (new PairGraph(rows, columns, pairs), origins);
        }

        int Renumber(int node, ref int count) => renumbered[node] < 0 ? renumbered[node] = count++ : renumbered[node];

        int Root(int node)
        {
            while (parents[node] != node)
                node = parents[node] = parents[parents[node]];
            return node;
        }
    }
}
