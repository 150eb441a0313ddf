using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Merges the rows of several spools by time. Of equal times, that of the earlier spool comes first.</summary>
/// <param name="spools">The rows of each, and what to add to their times to put them on one clock.</param>
internal sealed class RowMerge((RowCursor Rows, double Offset)[] spools)
{
    // The next row of every spool but the current one.
    private readonly PriorityQueue<int, Position> waiting = new(
        spools.Index().Skip(1).Where(spool => spool.Item.Rows.MoveNext())
            .Select(spool => (spool.Index, new Position(TimeOf(spool.Item), spool.Index))));

    /// <summary>Which spool the current row is from.</summary>
    public int Index { get; private set; }

    public double Time { get; private set; }

    public ReadOnlySpan<double> Current => spools[Index].Rows.Current;

    public bool MoveNext()
    {
        Position next;
        if (spools[Index].Rows.MoveNext())
        {
            next = new(TimeOf(spools[Index]), Index);
            if (waiting.TryPeek(out _, out var rival) && rival.CompareTo(next) < 0)
            {
                waiting.DequeueEnqueue(Index, next);
                next = rival;
            }
        }
        else if (!waiting.TryDequeue(out _, out next))
        {
            return false;
        }

        (Time, Index) = next;
        return true;
    }

    private static double TimeOf((RowCursor Rows, double Offset) spool) => Nanoseconds.Shift(spool.Rows.Current[0], spool.Offset);

    private readonly record struct Position(double Time, int Index) : IComparable<Position>
    {
        public int CompareTo(Position other) => Time < other.Time ? -1 : Time > other.Time ? 1 : Index - other.Index;
    }
}
