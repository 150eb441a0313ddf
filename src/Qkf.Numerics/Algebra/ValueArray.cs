using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace Qkf.Numerics.Algebra;

/// <summary>An immutable array that compares by its contents, so that a record which holds one has value equality.</summary>
internal readonly record struct ValueArray<T>
    where T : IEquatable<T>
{
    private readonly T[]? items;

    /// <summary>Takes ownership: the caller must not change <paramref name="items"/> afterwards.</summary>
    public ValueArray(T[]? items) => this.items = items;

    public ValueArray(ImmutableArray<T> items) => this.items = ImmutableCollectionsMarshal.AsArray(items);

    public ReadOnlySpan<T> Span => items;

    public ImmutableArray<T> Items => ImmutableCollectionsMarshal.AsImmutableArray(items ?? []);

    public int Length => Span.Length;

    public T this[int index] => Span[index];

    public bool Equals(ValueArray<T> other) => Span.SequenceEqual(other.Span);

    public override int GetHashCode()
    {
        var hash = default(HashCode);
        foreach (var item in Span)
            hash.Add(item);
        return hash.ToHashCode();
    }

    public override string ToString() => $"[{string.Join(", ", Items.Select(item => FormattableString.Invariant($"{item}")))}]";
}
