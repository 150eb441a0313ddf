using System.Runtime.Intrinsics;
using MathNet.Numerics;
using Qkf.Numerics.Symbolic;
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

    // Smaller exponents would soon give subnormal numbers, which are slow.
    private static Lanes Vanishing => Vector256.Create(-300.0);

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
        var count = groups.Length;
        var scratch = count <= 4 ? stackalloc Lanes[3 * count] : new Lanes[3 * count];
        Span<Lanes> precision = scratch[..count], u = scratch.Slice(count, count), p = scratch.Slice(2 * count, count);
        Lanes r = Vector256.Create(residual), z = Vector256.Create(double.MaxNative(signalVariance, 1e-150));
        var least = Vector256.Create(double.PositiveInfinity);
        for (var k = 0; k < count; k++)
        {
            precision[k] = Lanes.One / (z + groups[k].Variance);
            u[k] = (r - groups[k].Mean) * precision[k];
            least = Vector256.MinNative(least, p[k] = (r - groups[k].Mean) * u[k]);
        }

        // Exponents are taken from the largest, so that a gross outlier does not underflow in every Gaussian.
        var nearest = double.MinNative(double.MinNative(least[0], least[1]), double.MinNative(least[2], least[3]));
        Lanes total = default, first = default, second = default;
        for (var k = 0; k < count; k++)
        {
            var exponent = (Vector256.Create(nearest) - p[k]) * 0.5;
            var height = ElementaryLanes.UsualExp(Vector256.MaxNative(exponent, Vanishing)) & Vector256.GreaterThan(exponent, Vanishing);
            total += p[k] = groups[k].Weight * Vector256.Sqrt(precision[k]) * height;
            first += p[k] * u[k];
        }

        var density = Vector256.Sum(total);
        var g = Vector256.Create(Vector256.Sum(first) / density);
        for (var k = 0; k < count; k++)
            second += p[k] * (precision[k] - ((u[k] - g) * (u[k] - g)));
        return new(g[0], Vector256.Sum(second) / density, Math.Log(density) - (nearest / 2) - Constants.LogSqrt2Pi);
    }
}
