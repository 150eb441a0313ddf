using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>
/// The sigma points that the last prediction moved, as an entry in an estimate's memory: a mark of their rule, the moments that they gave,
/// the process noise since they were drawn, and their deviations from the mean. They hold for as long as those moments do.
/// </summary>
internal readonly ref struct KeptPoints
{
    public const string Key = MemoryLayout.Reserved + "points";

    /// <summary>Where the points of a filter's shadow wait between steps.</summary>
    public const string ShadowKey = MemoryLayout.Shadow + ".points";

    private readonly Span<double> cells;
    private readonly int size;

    private KeptPoints(Span<double> cells, int size)
    {
        this.cells = cells;
        this.size = size;
    }

    public bool IsEmpty => cells.IsEmpty;

    /// <summary>The packed covariance that the points lack.</summary>
    public Span<double> Noise => cells.Slice(1 + size + Packed.Length(size), Packed.Length(size));

    /// <summary>A row for each state, and a column for each point.</summary>
    public MatrixSpan<double> Deviations => new(cells[HeaderLength(size)..], size, (cells.Length - HeaderLength(size)) / size);

    /// <summary>Whether the state has points of any rule that still stand for its moments.</summary>
    public static bool AreHeld(FilterState state) =>
        state.Recall(Key) is [not 0, .. var rest] && rest.StartsWith(state.Current);

    /// <summary>The state's points, if it has this many with this mark. Otherwise the result is empty.</summary>
    public static KeptPoints Find(FilterState state, int count, double mark) =>
        state.Layout.Length > 0 && AreHeld(state) && state.Recall(Key) is var cells
            && cells[0] == mark && cells.Length == HeaderLength(state.Size) + (state.Size * count)
            ? new(cells, state.Size)
            : default;

    /// <summary>Keeps the points that gave these moments. The mark must not be zero.</summary>
    public static void Keep(
        FilterState state, double mark, ReadOnlySpan<double> moments, ReadOnlySpan<double> noise, MatrixSpan<double> deviations)
    {
        var kept = new KeptPoints(state.Keep(Key, HeaderLength(state.Size) + deviations.Cells.Length), state.Size);
        kept.cells[0] = mark;
        moments.CopyTo(kept.cells[1..]);
        noise.CopyTo(kept.Noise);
        deviations.Cells.CopyTo(kept.Deviations.Cells);
    }

    /// <summary>The entry keeps its room, so that the next gap between measurements allocates nothing.</summary>
    public static void Forget(FilterState state, string key = Key)
    {
        if (state.Recall(key) is { IsEmpty: false } cells)
            cells[0] = 0;
    }

    /// <summary>Hands an entry from a filter to its shadow, or back.</summary>
    public static void Copy(FilterState from, string key, FilterState to, string newKey)
    {
        if (from.Recall(key) is [not 0, ..] cells)
            cells.CopyTo(to.Keep(newKey, cells.Length));
        else
            Forget(to, newKey);
    }

    private static int HeaderLength(int size) => 1 + size + (2 * Packed.Length(size));
}
