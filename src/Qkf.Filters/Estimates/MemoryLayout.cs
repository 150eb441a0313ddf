using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>
/// Where each step's own numbers lie in an estimate's memory. It changes only when an entry is added or resized, so a long run of
/// estimates shares one.
/// </summary>
/// <param name="Entries">In the order of their numbers.</param>
internal sealed record MemoryLayout(ValueArray<(string Key, int Length)> Entries)
{
    /// <summary>The library's own keys start with this.</summary>
    public const string Reserved = "qkf.";

    /// <summary>The entry of a filter with a shadow. Its first number is zero while it holds no estimates.</summary>
    public const string Shadow = Reserved + "shadow";

    /// <summary>The entry of a covariance with more digits than doubles have: each packed cell, and its rounding error.</summary>
    public const string PreciseCovariance = Reserved + "covariance";

    /// <summary>The entry that marks a smoothed estimate as unreliable.</summary>
    public const string LostDigits = Reserved + "lost-digits";

    private Derived<MemoryLayout?> forSmoother;

    public static MemoryLayout Empty { get; } = new(Entries: default);

    public int Length { get; } = Entries.Items.Sum(entry => entry.Length);

    public bool HasShadow { get; } = Entries.Items.Any(entry => entry.Key == Shadow);

    public bool HasPreciseCovariance { get; } = Entries.Items.Any(entry => entry.Key == PreciseCovariance);

    /// <summary>The entries that say more of an estimate's distribution than its moments do.</summary>
    public MemoryLayout ForSmoother => forSmoother.Value ?? (forSmoother = new(Only(PreciseCovariance, Shadow, KeptPoints.Key))).Value!;

    public bool HoldsShadow(ReadOnlySpan<double> cells) => HasShadow && cells[Find(Shadow).Start] != 0;

    /// <summary>The cells of an entry. One that is absent has none, at the end.</summary>
    public (int Start, int Length) Find(string key)
    {
        var start = 0;
        foreach (var entry in Entries.Span)
        {
            if (entry.Key == key)
                return (start, entry.Length);
            start += entry.Length;
        }

        return (start, 0);
    }

    /// <summary>Cuts an entry short, or pads it with zeros. A length of zero removes it.</summary>
    public (MemoryLayout Layout, double[] Cells) Resize(ReadOnlySpan<double> cells, string key, int length)
    {
        var (start, before) = Find(key);
        var entries = before == 0 ? Entries.Items.Add((key, length)) : Entries.Items.Replace((key, before), (key, length));
        var layout = new MemoryLayout(new ValueArray<(string, int)>(entries.RemoveAll(entry => entry.Length == 0)));
        var resized = new double[layout.Length];
        cells[..(start + Math.Min(before, length))].CopyTo(resized);
        cells[(start + before)..].CopyTo(resized.AsSpan(start + length));
        return (layout, resized);
    }

    private MemoryLayout Only(params string[] keys) =>
        new(new ValueArray<(string, int)>(Entries.Items.RemoveAll(each => !keys.Contains(each.Key))));
}
