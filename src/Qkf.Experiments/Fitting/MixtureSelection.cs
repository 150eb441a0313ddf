using MathNet.Numerics.Statistics;
using Qkf.Filters.Noises;
using Qkf.Numerics.Statistics;

namespace Qkf.Experiments.Fitting;

/// <summary>Chooses the mixture for a sensor's errors: the best of several starts, with no more components than they earn.</summary>
internal static class MixtureSelection
{
    public const int DefaultComponents = 3;
    public const int MostComponents = 8;

    /// <summary>A mixture cannot be told from fewer values than this.</summary>
    public const int FewestSamples = 30;

    /// <summary>The least deviation of a component, as a share of the errors' robust deviation.</summary>
    public const double NarrowestShare = 0.05;

    private const int RandomStarts = 4;

    /// <summary>Errors are gathered into about this many groups, so that the cost of EM does not grow with the log.</summary>
    private const int Groups = 1000;

    public static GaussianMixture Fit(IEnumerable<double> errors, int mostComponents)
    {
        double[] sorted = [.. errors.Order()];
        if (FewValues(sorted, mostComponents) is { } discrete)
            return discrete;

        // In units of the core, so that the floor and the tolerance mean the same for every sensor.
        var (centre, spread) = CoreOf(sorted);
        double[] standard = [.. sorted.Select(error => (error - centre) / spread)];
        var (samples, em) = (Gather(standard), new MixtureEm(NarrowestShare * NarrowestShare));
        var best = Enumerable.Range(1, mostComponents)
            .SelectMany(count => Starts(standard, count))
            .Select(start => em.Fit(samples, start))
            .MaxBy(fit => Penalized(fit, sorted.Length));
        return Tidy(best.Mixture, sorted.Length).Transformed(spread, centre);
    }

    /// <summary>A start for EM: a standard Gaussian, and ever wider and rarer ones about it.</summary>
    public static GaussianMixture Nested(int count) => Start(count, k => new(Math.Pow(0.2, k), 0, Math.Pow(10, k)));

    /// <summary>The log-likelihood less Schwarz's penalty (BIC), which keeps Gaussian errors to one component.</summary>
    public static double Penalized((GaussianMixture Mixture, double LogLikelihood) fit, int samples) =>
        fit.LogLikelihood - (1.5 * fit.Mixture.Components.Length * Math.Log(samples));

    /// <summary>The median, and the deviation of a Gaussian with the same quartiles; or the plain deviation if those coincide.</summary>
    public static (double Centre, double Spread) CoreOf(double[] sorted)
    {
        var robust = SortedArrayStatistics.InterquartileRange(sorted) / 1.349;
        var plain = ArrayStatistics.PopulationStandardDeviation(sorted);
        return (SortedArrayStatistics.Median(sorted), robust > 1e-9 * plain ? robust : plain);
    }

    /// <summary>
    /// Puts the heaviest component first, and widens any that rests on a few outliers: the next outlier will be about as far out,
    /// but not in the same place.
    /// </summary>
    public static GaussianMixture Tidy(GaussianMixture mixture, int samples)
    {
        var core = mixture.Components.MaxBy(each => each.Weight).Mean;
        return new([.. mixture.Components.OrderByDescending(each => each.Weight).Select(Widened)]);

        GaussianComponent Widened(GaussianComponent each) =>
            each with { Variance = Math.Max(each.Variance, Math.Pow((each.Mean - core) / Math.Max(1, each.Weight * samples), 2)) };
    }

    /// <summary>Errors that take only a few values, up to rounding, are a discrete noise.</summary>
    private static GaussianMixture? FewValues(double[] sorted, int most)
    {
        var (rounding, values, first) = (1e-7 * (sorted[^1] - sorted[0]), new List<GaussianComponent>(), 0);
        for (var next = 1; next <= sorted.Length && values.Count <= most; next++)
        {
            if (next < sorted.Length && sorted[next] - sorted[first] <= rounding)
                continue;
            values.Add(new((double)(next - first) / sorted.Length, sorted[(first + next) / 2], 0));
            first = next;
        }

        // One wild error makes all the others look alike, and is no second value.
        var isDiscrete = values.Count <= most && values.TrueForAll(value => value.Weight * sorted.Length > 1.5)
            && SortedArrayStatistics.InterquartileRange(sorted) is var range && (range > rounding || range < 1e-5 * rounding);
        return isDiscrete ? new([.. values.OrderByDescending(value => value.Weight)]) : null;
    }

    /// <summary>Neighbours become one weighted sample, if they are close. In the tails each error stays by itself.</summary>
    private static MixtureSample[] Gather(double[] sorted)
    {
        var samples = new List<MixtureSample>();
        for (int first = 0, next; first < sorted.Length; first = next)
        {
            var last = Math.Min(first + (sorted.Length / Groups), sorted.Length);
            var (reach, sum) = (sorted[first] + (NarrowestShare * Math.Max(1, Math.Abs(sorted[first]) / 10)), sorted[first]);
            for (next = first + 1; next < last && sorted[next] < reach; next++)
                sum += sorted[next];
            samples.Add(new(sum / (next - first), next - first));
        }

        return [.. samples];
    }

    /// <summary>For a sorted sample in units of its core: nested components, equal slices of it, and then a few seeded draws.</summary>
    public static IEnumerable<GaussianMixture> Starts(double[] sorted, int count)
    {
        yield return Nested(count);
        if (count == 1)
            yield break;
        yield return Start(count, k => new(1, SortedArrayStatistics.Quantile(sorted, (k + 0.5) / count), 1.0 / count));
        var random = new RandomStream((ulong)count);
        for (var start = 0; start < RandomStarts; start++)
            yield return Start(count, _ => new(1, sorted[random.Next(sorted.Length)], Math.Pow(10, (3 * random.NextDouble()) - 1.5)));
    }

    private static GaussianMixture Start(int count, Func<int, GaussianComponent> component)
    {
        var components = Enumerable.Range(0, count).Select(component).ToList();
        var total = components.Sum(each => each.Weight);
        return new([.. components.Select(each => each with { Weight = each.Weight / total })]);
    }
}
