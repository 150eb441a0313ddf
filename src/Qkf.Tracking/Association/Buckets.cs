namespace Qkf.Tracking.Association;

/// <summary>The places in a list of small whole numbers, grouped by the number that each holds: a counting sort.</summary>
internal readonly struct Buckets
{
    private readonly int[] starts;
    private readonly int[] places;

    public Buckets(int count, int[] keys)
    {
        (starts, places) = (new int[count + 1], new int[keys.Length]);
        foreach (var key in keys)
            starts[key]++;
        for (var key = 0; key < count; key++)
            starts[key + 1] += starts[key];
        for (var place = keys.Length - 1; place >= 0; place--)
            places[--starts[keys[place]]] = place;
    }

    /// <summary>The places that hold <paramref name="key"/>, in ascending order.</summary>
    public ReadOnlySpan<int> this[int key] => places.AsSpan(starts[key]..starts[key + 1]);
}
