using System.Collections.Concurrent;

namespace Qkf.Numerics.Compilation;

/// <summary>
/// A thread-safe cache of at most <paramref name="capacity"/> entries, in two generations. When the young one is full it becomes the
/// old one, and whatever was not asked for since the last such change is forgotten. Those who hold a forgotten value can go on using it.
/// </summary>
internal sealed class BoundedCache<TKey, TValue>(int capacity)
    where TKey : notnull
{
    private readonly Lock gate = new();
    private volatile ConcurrentDictionary<TKey, TValue> young = new();
    private ConcurrentDictionary<TKey, TValue> old = new();

    /// <summary>Threads that miss together may each call <paramref name="create"/>, but all get one value.</summary>
    public TValue GetOrAdd(TKey key, Func<TKey, TValue> create)
    {
        if (young.TryGetValue(key, out var value))
            return value;
        if (!old.TryGetValue(key, out value))
            value = create(key);

        lock (gate)
        {
            if (young.Count >= capacity / 2 && !young.ContainsKey(key))
                (old, young) = (young, new());
            return young.GetOrAdd(key, value);
        }
    }
}
