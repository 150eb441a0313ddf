namespace Qkf.Numerics.Algebra;

/// <summary>Which cells of a vector or matrix can be other than zero.</summary>
internal readonly record struct Pattern(ValueArray<bool> Cells)
{
    public int Length => Cells.Length;

    public bool this[int cell] => Cells[cell];

    public static Pattern Full(int length) => Where(length, _ => true);

    public static Pattern Where(int length, Func<int, bool> canBeNonZero) =>
        new(new ValueArray<bool>(Enumerable.Range(0, length).Select(canBeNonZero).ToArray()));

    public static Pattern Of(ValueArray<double> values) => Where(values.Length, cell => values[cell] != 0);

    public Pattern Then(Pattern next) => new(new ValueArray<bool>(Cells.Items.AddRange(next.Cells.Items)));
}
