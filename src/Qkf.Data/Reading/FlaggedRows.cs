namespace Qkf.Data.Reading;

/// <summary>Counts the rows that have some trait, so that one warning covers them all.</summary>
internal sealed class FlaggedRows
{
    private long firstLine;

    public long Count { get; private set; }

    public void Add(long line)
    {
        if (Count++ == 0)
            firstLine = line;
    }

    public string Describe(TablePlace place) => Count == 1 ? place.Row(firstLine) : $"{place.Row(firstLine)} and {Count - 1} more";
}
