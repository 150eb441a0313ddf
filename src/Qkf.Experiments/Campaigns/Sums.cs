using System.Numerics;
using System.Runtime.InteropServices;

namespace Qkf.Experiments.Campaigns;

/// <summary>Arrays of sums. Each cell is added on its own, so the width of the processor's vectors cannot change a result.</summary>
internal static class Sums
{
    public static void Add(this Span<double> sums, ReadOnlySpan<double> terms)
    {
        sums = sums[..terms.Length];
        var wideSums = MemoryMarshal.Cast<double, Vector<double>>(sums);
        var wideTerms = MemoryMarshal.Cast<double, Vector<double>>(terms);
        for (var i = 0; i < wideSums.Length; i++)
            wideSums[i] += wideTerms[i];
        for (var i = wideSums.Length * Vector<double>.Count; i < sums.Length; i++)
            sums[i] += terms[i];
    }
}
