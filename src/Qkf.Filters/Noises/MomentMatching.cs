using System.Collections.Immutable;
using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace Qkf.Filters.Noises;

/// <summary>Two Gaussians with a given skewness and kurtosis, a mean of zero and a variance of one.</summary>
/// <remarks>
/// They have five parameters, so one is free. We take the pair that makes the most of the narrower variance and of the smaller weight:
/// neither a sharp peak nor a rare outlier, which four moments give no reason to expect.
/// </remarks>
internal static class MomentMatching
{
    private const double Negligible = 1e-9;

    /// <summary>Empty where the moments are close to those of two values, and leave no room for a spread.</summary>
    public static ImmutableArray<MixtureComponent> TwoGaussians(double skewness, double kurtosis)
    {
        if (Math.Abs(skewness) + Math.Abs(kurtosis - 3) < Negligible)
            return [new(1, 0, 1)];

        var pairs =
            from logOdds in Generate.LinearSpaced(241, -12, 12)
            from pair in Solutions(SpecialFunctions.Logistic(logOdds), Math.Max(Math.Abs(skewness), Negligible), kurtosis - 3)
            let narrowest = pair.Min(part => part.Variance)
            where narrowest > 0
            orderby narrowest * Math.Sqrt(pair.Min(part => part.Weight)) descending
            select pair;
        return [.. (pairs.FirstOrDefault() ?? []).Select(part => skewness < 0 ? part with { Mean = -part.Mean } : part)];
    }

    /// <summary>The pairs in which the Gaussian on the right has weight p.</summary>
    private static IEnumerable<MixtureComponent[]> Solutions(double p, double skewness, double excess)
    {
        var q = 1 - p;
        var gaps = Generate.LogSpaced(240, -14, -Math.Log10(p * q) / 2);
        foreach (var (low, high) in gaps.Zip(gaps.Skip(1)).Where(ends => Miss(ends.First) * Miss(ends.Second) < 0))
        {
            if (!Brent.TryFindRoot(log => Miss(Math.Exp(log)), Math.Log(low), Math.Log(high), 1e-10, 100, out var root))
                continue;
            var gap = Math.Exp(root);
            var left = 1 - (p * q * gap * gap) - (p * Widening(gap));
            yield return [new(q, -p * gap, left), new(p, q * gap, left + Widening(gap))];
        }

        // For a gap between the means, the third cumulant fixes the difference of the variances, and the fourth is left to be met.
        double Widening(double gap) => ((skewness / (p * q * gap)) - ((q - p) * gap * gap)) / 3;

        double Miss(double gap)
        {
            var (square, widening) = (gap * gap, Widening(gap));
            var fourth = ((1 - (6 * p * q)) * square * square) + (6 * (q - p) * square * widening) + (3 * widening * widening);
            return (p * q * fourth) - excess;
        }
    }
}
