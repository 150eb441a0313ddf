using System.Collections.Immutable;
using System.Globalization;

namespace Qkf.Scenarios.Models;

/// <summary>Names a sensor's sources by the values of some inputs, such as an anchor's position. One source is always one string.</summary>
/// <param name="inputs">Those that tell the sources apart.</param>
internal sealed class InputSources(ImmutableArray<int> inputs)
{
    private readonly Dictionary<double[], string> names = new(new SameValues());
    private readonly double[] values = new double[inputs.Length];

    public int Count => names.Count;

    /// <param name="all">Every input of a row.</param>
    public string NameOf(ReadOnlySpan<double> all)
    {
        for (var i = 0; i < values.Length; i++)
            values[i] = all[inputs[i]];
        return names.TryGetValue(values, out var name)
            ? name
            : names[[.. values]] = string.Join(", ", values.Select(value => value.ToString(CultureInfo.InvariantCulture)));
    }

    private sealed class SameValues : EqualityComparer<double[]>
    {
        public override bool Equals(double[]? x, double[]? y) => x.AsSpan().SequenceEqual(y);

        public override int GetHashCode(double[] obj)
        {
            var hash = new HashCode();
            foreach (var value in obj)
                hash.Add(value);
            return hash.ToHashCode();
        }
    }
}
