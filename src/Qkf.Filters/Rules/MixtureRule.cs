using System.Runtime.Intrinsics;
using MathNet.Numerics;
using Lanes = System.Runtime.Intrinsics.Vector256<double>;

namespace Qkf.Filters.Rules;

/// <summary>
/// The exact posterior mean and covariance for a Gaussian prior, a linear sensor and noise that is a mixture of Gaussians (Masreliez,
/// 1975). With weights w, means m and variances v, let <c>s = Z + v</c> and <c>u = (r − m) / s</c>, and let p be <c>w N(r; m, s)</c>
/// normalised. Then <c>g = Σ p u</c> and <c>c = Σ p / s − Σ p (u − g)²</c>.
/// </summary>
/// <param name="IsGuarded">Whether to allow for a noise that is not quite as stated.</param>
internal sealed record MixtureRule(bool IsGuarded) : SequentialRule
{
    /// <summary>The variance that each value of a discrete noise is given, as a share of the noise's own.</summary>
    public const double DiscreteFloor = 0.1;

    // Gaussians about the noise's mean, with their variances as multiples of its own. They take what the stated shape cannot explain.
    private static readonly (double Weight, double Variance)[] Tails = [(0.01, 1), (0.002, 9), (0.002, 900)];

    public override ScalarUpdate For(Noise noise)
    {
        var variance = noise.Covariance(0, 0);
        var parts = noise.ToMixture(0).Select(part => part with { Mean = part.Mean - noise.Mean(0) }).ToList();
        if (IsGuarded)
        {
            var floor = parts.TrueForAll(part => part.Variance == 0) ? DiscreteFloor * variance : 0;
            var kept = 1 - Tails.Sum(tail => tail.Weight);
            parts = [.. parts.Select(part => new MixtureComponent(kept * part.Weight, part.Mean, part.Variance + floor))];
            parts.AddRange(Tails.Select(tail => new MixtureComponent(tail.Weight, 0, tail.Variance * variance)));
        }

        // Four Gaussians at a time. Weightless copies of the first fill the last vector.
        parts.AddRange(Enumerable.Repeat(parts[0] with { Weight = 0 }, -parts.Count & 3));
        var groups = parts.Chunk(Lanes.Count)
            .Select(four => (Of(four, part => part.Weight), Of(four, part => part.Mean), Of(four, part => part.Variance)))
            .ToArray();
        return (residual, signalVariance) => Correct(groups, residual, signalVariance);

        static Lanes Of(MixtureComponent[] four, Func<MixtureComponent, double> value) => Vector256.Create([.. four.Select(value)]);
    }

    private static ScalarCorrection Correct((Lanes Weight, Lanes Mean, Lanes Variance)[] groups, double residual, double signalVariance)
    {
        // Exponents are taken from the largest, and u from that Gaussian's, so that a gross outlier neither underflows nor cancels.
        Lanes r = Vector256.Create(residual), z = Vector256.Create(Math.Max(signalVariance, 1e-150));
        var (nearest, slope) = (double.PositiveInfinity, 0.0);
        foreach (var (_, m, v) in groups)
        {
            var u = (r - m) / (z + v);
            var distances = (r - m) * u;
            for (var k = 0; k < Lanes.Count; k++)
                (nearest, slope) = distances[k] < nearest ? (distances[k], u[k]) : (nearest, slope);
        }

        Lanes total = default, first = default, second = default;
        foreach (var (w, m, v) in groups)
        {
            Lanes u = (r - m) / (z + v), precision = Lanes.One / (z + v), offset = u - Vector256.Create(slope);
            var p = w * Vector256.Sqrt(precision) * Vector256.Exp(Vector256.Max((Vector256.Create(nearest) - ((r - m) * u)) / 2, Vector256.Create(-700.0)));
            (total, first, second) = (total + p, first + (p * offset), second + (p * (precision - (offset * offset))));
        }

        var density = Vector256.Sum(total);
        var mean = Vector256.Sum(first) / density;
        return new(slope + mean, (Vector256.Sum(second) / density) + (mean * mean), Math.Log(density) - (nearest / 2) - Constants.LogSqrt2Pi);
    }
}
