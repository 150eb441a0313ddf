namespace Qkf.Numerics.Algebra;

/// <summary>A record's field that follows from its other fields, such as compiled code, and so takes no part in equality.</summary>
internal readonly record struct Derived<T>(T Value)
{
    public bool Equals(Derived<T> other) => true;

    public override int GetHashCode() => 0;
}
