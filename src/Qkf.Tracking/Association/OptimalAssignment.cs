namespace Qkf.Tracking.Association;

/// <summary>The one-to-one choice of pairs with the greatest sum of weights, by shortest augmenting paths.</summary>
/// <remarks>
/// Each row has a spare column of its own, worth nothing, which stands for staying single. A search touches only
/// the rows that compete with the new one, so a sparse problem costs in proportion to its pairs.
/// </remarks>
internal sealed class OptimalAssignment
{
    public const int Single = -1;

    private readonly PairGraph graph;
    private readonly int[] columnOfRow;
    private readonly double[] rowPrices;
    private readonly Column[] columns;
    private readonly List<int> reached = [];

    // Among equally near columns a free one comes first: it ends the search, which keeps identical detections cheap.
    private readonly PriorityQueue<int, (double Distance, bool Taken)> frontier = new();

    private OptimalAssignment(PairGraph graph)
    {
        this.graph = graph;
        columnOfRow = new int[graph.Rows];
        rowPrices = new double[graph.Rows];
        columns = new Column[graph.Columns + graph.Rows];
        Array.Fill(columns, new Column { Owner = Single, Distance = double.PositiveInfinity });
    }

    /// <summary>The column of each row, or <see cref="Single"/>.</summary>
    public static int[] Solve(PairGraph graph)
    {
        var solver = new OptimalAssignment(graph);
        for (var row = 0; row < graph.Rows; row++)
            solver.Add(row);
        return Array.ConvertAll(solver.columnOfRow, column => column < graph.Columns ? column : Single);
    }

    private void Add(int newRow)
    {
        var free = NearestFreeColumn(newRow);
        Reprice(newRow, columns[free].Distance);
        for (int column = free, row = Single; row != newRow;)
        {
            row = columns[column].Owner = columns[column].ReachedFrom;
            (columnOfRow[row], column) = (column, columnOfRow[row]);
        }
    }

    // Dijkstra's search. The prices make every cost beyond the first step non-negative.
    private int NearestFreeColumn(int newRow)
    {
        frontier.Clear();
        Expand(newRow, 0);
        while (true)
        {
            var nearest = frontier.Dequeue();
            ref var column = ref columns[nearest];
            if (column.Owner == Single)
                return nearest;
            if (column.Settled)
                continue;
            column.Settled = true;
            Expand(column.Owner, column.Distance);
        }
    }

    private void Expand(int row, double distance)
    {
        var (start, end) = graph.RangeOf(row);
        foreach (var pair in graph.Pairs.AsSpan(start..end))
            Reach(pair.Column, row, distance - pair.Weight);
        Reach(graph.Columns + row, row, distance);
    }

    private void Reach(int number, int row, double cost)
    {
        ref var column = ref columns[number];
        var distance = cost - rowPrices[row] - column.Price;
        if (column.Settled || distance >= column.Distance)
            return;
        if (double.IsPositiveInfinity(column.Distance))
            reached.Add(number);
        (column.Distance, column.ReachedFrom) = (distance, row);
        frontier.Enqueue(number, (distance, column.Owner != Single));
    }

    private void Reprice(int newRow, double pathLength)
    {
        rowPrices[newRow] = pathLength;
        foreach (var number in reached)
        {
            ref var column = ref columns[number];
            if (column.Settled)
            {
                rowPrices[column.Owner] += pathLength - column.Distance;
                column.Price -= pathLength - column.Distance;
            }

            (column.Distance, column.Settled) = (double.PositiveInfinity, false);
        }

        reached.Clear();
    }

    private struct Column
    {
        public int Owner;
        public double Price;
        public double Distance;
        public int ReachedFrom;
        public bool Settled;
    }
}
