namespace Qkf.Numerics.Statistics;

/// <summary>A draw from a mixture, seen through added Gaussian noise of known variance.</summary>
/// <param name="Value">What was seen.</param>
/// <param name="Weight">How many draws it stands for.</param>
/// <param name="AddedVariance">The variance of the added noise; zero if the draw was seen exactly.</param>
internal readonly record struct MixtureSample(double Value, double Weight = 1, double AddedVariance = 0);

/// <summary>Fits a <see cref="GaussianMixture"/> by expectation-maximisation, and deconvolves any noise that was added.</summary>
/// <param name="LeastVariance">The floor that keeps a component from collapsing on one value. It must be above zero.</param>
internal sealed record MixtureEm(double LeastVariance)
{
    // A component that takes less than this share of the weight has nothing to be estimated from.
    private const double LeastWeight = 1e-12;

    public int MostIterations { get; init; } = 300;

    /// <summary>The gain in log-likelihood, for each unit of weight, below which the iteration stops.</summary>
    public double Tolerance { get; init; } = 1e-7;

    /// <summary>Climbs from <paramref name="start"/> to the nearest maximum of the likelihood.</summary>
    public (GaussianMixture Mixture, double LogLikelihood) Fit(ReadOnlySpan<MixtureSample> samples, GaussianMixture start)
    {
        var (components, previous) = (start.Components.ToArray(), double.NegativeInfinity);
        for (var iteration = 0; ; iteration++)
        {
            var sums = new Sums[components.Length];
            var logLikelihood = Expect(samples, components, sums);
            var total = sums.Sum(sum => sum.Weight);
            if (iteration == MostIterations || !(Math.Abs(logLikelihood - previous) > Tolerance * total))
                return (new([.. components]), logLikelihood);

            previous = logLikelihood;
            components = [.. components.Zip(sums, (each, sum) => Maximize(each, sum, total)).Where(each => each.Weight > LeastWeight)];
        }
    }

    /// <summary>Shares each sample among the components, and returns the log-likelihood.</summary>
    private static double Expect(ReadOnlySpan<MixtureSample> samples, GaussianComponent[] components, Sums[] sums)
    {
        Span<double> precisions = stackalloc double[components.Length], shares = stackalloc double[components.Length];
        var logLikelihood = 0.0;
        foreach (var (value, weight, added) in samples)
        {
            // The largest exponent is taken out, so that a gross outlier does not underflow in every component.
            var largest = double.NegativeInfinity;
            for (var k = 0; k < components.Length; k++)
            {
                var offset = value - components[k].Mean;
                precisions[k] = 1 / (components[k].Variance + added);
                largest = Math.Max(largest, shares[k] = -0.5 * offset * offset * precisions[k]);
            }

            var density = 0.0;
            for (var k = 0; k < components.Length; k++)
                density += shares[k] = components[k].Weight * Math.Sqrt(precisions[k] / Math.Tau) * Math.Exp(shares[k] - largest);
            logLikelihood += weight * (largest + Math.Log(density));
            for (var k = 0; k < components.Length; k++)
                sums[k].Add(weight * shares[k] / density, value - components[k].Mean, precisions[k], added);
        }

        return logLikelihood;
    }

    /// <summary>
    /// One step of Fisher scoring. With no added noise it is the usual weighted mean and variance. With much, it converges far
    /// sooner than the plain EM step does, and gives a badly blurred sample almost no say.
    /// </summary>
    private GaussianComponent Maximize(GaussianComponent component, Sums sums, double total)
    {
        var shift = sums.Offset / sums.Precision;
        var variance = ((sums.Excess - (2 * shift * sums.OffsetBySquare)) / sums.SquaredPrecision) + (shift * shift);
        return new(sums.Weight / total, component.Mean + shift, Math.Max(variance, LeastVariance));
    }

    /// <summary>Sums over a component's share of the samples, with offsets taken from its present mean.</summary>
    private struct Sums
    {
        public double Weight, Precision, Offset, SquaredPrecision, OffsetBySquare, Excess;

        public void Add(double share, double offset, double precision, double added)
        {
            double once = share * precision, twice = once * precision;
            Weight += share;
            Precision += once;
            Offset += once * offset;
            SquaredPrecision += twice;
            OffsetBySquare += twice * offset;
            Excess += twice * ((offset * offset) - added);
        }
    }
}
