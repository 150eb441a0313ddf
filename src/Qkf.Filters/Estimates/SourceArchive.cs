using System.Collections.Immutable;

namespace Qkf.Filters.Estimates;

/// <summary>
/// When each source was last heard, for the sources that no longer fit in an estimate's memory. Every estimate copies its memory, whereas
/// these share all of the archive that has not changed, so a step's cost grows only with the logarithm of the number of sources.
/// </summary>
internal sealed class SourceArchive : IEquatable<SourceArchive>
{
    /// <summary>A saved estimate has the archive in its memory, under this key.</summary>
    public const string Key = MemoryLayout.Reserved + "archive";

    private static readonly ImmutableSortedSet<Entry> NoEntries =
        ImmutableSortedSet<Entry>.Empty.WithComparer(Comparer<Entry>.Create((a, b) => a.Id.CompareTo(b.Id)));

    private readonly ImmutableSortedSet<Entry> entries;

    private SourceArchive(ImmutableSortedSet<Entry> entries) => this.entries = entries;

    public static SourceArchive Empty { get; } = new(NoEntries);

    public static SourceArchive FromCells(ReadOnlySpan<double> cells) =>
        new(NoEntries.Union(cells.ToArray().Chunk(3).Where(row => row.Length == 3).Select(row => new Entry(row[0], row[1], row[2]))));

    public double[] ToCells() => [.. entries.SelectMany(entry => new[] { entry.Id, entry.Time, entry.Expiry })];

    /// <summary>Minus infinity for a source that it does not know.</summary>
    public double TimeOf(double id) => entries.TryGetValue(new(id, 0, 0), out var entry) ? entry.Time : double.NegativeInfinity;

    /// <summary>Adds a source. It also drops two others if they have expired, which keeps about half of the entries live.</summary>
    public SourceArchive With(double id, double time, double expiry, double now)
    {
        var kept = entries.Remove(new(id, 0, 0));
        for (var probe = 0; probe < 2 && kept.Count > 0; probe++)
        {
            var other = kept[(int)((((ulong)id * 0x9E3779B97F4A7C15) >> (16 * (probe + 1))) % (ulong)kept.Count)];
            kept = other.Expiry < now ? kept.Remove(other) : kept;
        }

        return new(kept.Add(new(id, time, expiry)));
    }

    public bool Equals(SourceArchive? other) => ReferenceEquals(this, other) || (other is not null && entries.SequenceEqual(other.entries));

    public override bool Equals(object? obj) => Equals(obj as SourceArchive);

    public override int GetHashCode() => entries.Count;

    private readonly record struct Entry(double Id, double Time, double Expiry);
}
