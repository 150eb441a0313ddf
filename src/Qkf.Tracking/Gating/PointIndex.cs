namespace Qkf.Tracking.Gating;

/// <summary>A k-d tree that finds the points inside a box, in any number of dimensions, some of which may be angles.</summary>
/// <remarks>
/// The tree is implicit: a range of <see cref="order"/> is a node, and its middle element is the point that splits it.
/// Axes take turns, because their units differ and their spreads cannot be compared.
/// </remarks>
internal sealed class PointIndex
{
    private const int LeafSize = 8;

    private readonly int dimensions;
    private readonly int[] angles;
    private readonly double[] coordinates;
    private readonly int[] order;
    private readonly int[] splitAxis;

    /// <summary>Indexes <paramref name="points"/>, which lie one after another. The axes in <paramref name="angles"/> wrap.</summary>
    public PointIndex(ReadOnlySpan<double> points, int dimensions, ReadOnlySpan<int> angles = default)
    {
        this.dimensions = dimensions;
        this.angles = angles.ToArray();
        coordinates = points.ToArray();
        order = [.. Enumerable.Range(0, points.Length / dimensions)];
        splitAxis = new int[order.Length];
        foreach (var axis in angles)
        {
            for (var at = axis; at < coordinates.Length; at += dimensions)
                coordinates[at] = Math.IEEERemainder(coordinates[at], Math.Tau);
        }

        Build(0, order.Length, 0, new double[order.Length]);
    }

    /// <summary>Replaces the contents of <paramref name="found"/> with the numbers of the points in the box, in ascending order.</summary>
    /// <returns>How many points were examined.</returns>
    public int Find(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, List<int> found)
    {
        Span<double> from = stackalloc double[dimensions], to = stackalloc double[dimensions];
        lower.CopyTo(from);
        upper.CopyTo(to);
        foreach (var axis in angles)
        {
            (from[axis], to[axis]) = upper[axis] - lower[axis] >= Math.Tau
                ? (-Math.PI, Math.PI)
                : (Math.IEEERemainder(lower[axis], Math.Tau), Math.IEEERemainder(upper[axis], Math.Tau));
        }

        found.Clear();
        var examined = Search(0, order.Length, from, to, found);
        found.Sort();
        return examined;
    }

    private void Build(int start, int end, int axis, double[] keys)
    {
        if (end - start <= LeafSize)
            return;

        // An axis on which all the points agree separates nothing, and gives up its turn.
        for (var tried = 1; ; tried++, axis = (axis + 1) % dimensions)
        {
            for (var i = start; i < end; i++)
                keys[i] = coordinates[order[i] * dimensions + axis];
            Array.Sort(keys, order, start, end - start);
            if (keys[start] < keys[end - 1] || tried == dimensions)
                break;
        }

        var middle = (start + end) / 2;
        splitAxis[middle] = axis;
        Build(start, middle, (axis + 1) % dimensions, keys);
        Build(middle + 1, end, (axis + 1) % dimensions, keys);
    }

    // Where from > to, the interval runs through pi and comes out at -pi.
    private int Search(int start, int end, ReadOnlySpan<double> from, ReadOnlySpan<double> to, List<int> found)
    {
        if (end - start <= LeafSize)
        {
            for (var i = start; i < end; i++)
                Collect(order[i], from, to, found);
            return end - start;
        }

        var middle = (start + end) / 2;
        var axis = splitAxis[middle];
        var split = coordinates[order[middle] * dimensions + axis];
        var wraps = from[axis] > to[axis];
        Collect(order[middle], from, to, found);
        return 1
            + (wraps || from[axis] <= split ? Search(start, middle, from, to, found) : 0)
            + (wraps || to[axis] >= split ? Search(middle + 1, end, from, to, found) : 0);
    }

    private void Collect(int point, ReadOnlySpan<double> from, ReadOnlySpan<double> to, List<int> found)
    {
        for (var axis = 0; axis < dimensions; axis++)
        {
            var x = coordinates[point * dimensions + axis];
            var inside = from[axis] > to[axis] ? x >= from[axis] || x <= to[axis] : x >= from[axis] && x <= to[axis];
            if (!inside)
                return;
        }

        found.Add(point);
    }
}
