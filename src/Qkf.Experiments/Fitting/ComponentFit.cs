using System.Text.Json.Serialization;
using Qkf.Numerics.Statistics;

namespace Qkf.Experiments.Fitting;

/// <summary>One component's fitted noise, and the reasons to doubt that a filter will gain from it.</summary>
internal sealed record ComponentFit
{
    /// <summary>Four moments cannot be told from fewer errors than this.</summary>
    public const int FewestErrors = 10;

    // Where each caution starts. The shape of an exponential or a gamma noise, whose long tail is no accident, stays clear of all.
    private const double LeastGain = 0.02;
    private const double LeastCorrelation = 0.2;
    private const double Significance = 3.5;
    private const double OutlierShare = 0.02;
    private const double OutlierSigmas = 4;
    private const double Collapse = 1.0 / 3;

    public required int Samples { get; init; }

    public required double Mean { get; init; }

    public required double Variance { get; init; }

    public required double Skewness { get; init; }

    public required double Kurtosis { get; init; }

    /// <summary>The most by which a quadratic update can shrink the noise's variance: skewness² / (kurtosis − 1).</summary>
    public required double Gain { get; init; }

    /// <summary>Of the errors in order of time, at lags of 1, 2, ... measurements, whatever their sources.</summary>
    public required IReadOnlyList<double> Autocorrelation { get; init; }

    /// <summary>The skewness is too small to be of use, or to be told from chance.</summary>
    public required bool Symmetric { get; init; }

    /// <summary>The lag with the strongest autocorrelation, if that is both large and beyond chance.</summary>
    public required int? CorrelatedAtLag { get; init; }

    /// <summary>Set if leaving out a few errors would change the moments out of recognition.</summary>
    public required OutlierEffect? Outliers { get; init; }

    /// <summary>Each source by itself, if there are several.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, SourceFit>? Sources { get; init; }

    /// <summary>The mean over <see cref="Sources"/>, with lags that count the measurements of one source.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SerialCorrelation? WithinSources { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MixtureFit? Mixture { get; init; }

    /// <summary>Whether it comes from errors against the truth, or else from a filter's residuals.</summary>
    public bool WithTruth { get; init; } = true;

    /// <summary>Whether the mean is the stated one, because residuals cannot show it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool MeanKept { get; init; }

    /// <summary>Whether its residuals are mostly the prediction's error, so that the fit rests on the stated process noise.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RestsOnProcessNoise { get; init; }

    /// <param name="errors">In order of time.</param>
    /// <param name="bySource">The same errors, if they come from several sources.</param>
    public static ComponentFit Of(IReadOnlyList<double> errors, ILookup<string, double>? bySource = null)
    {
        var moments = SampleMoments.Of(errors);
        double[] standard = [.. errors.Select(error => moments.Variance > 0 ? (error - moments.Mean) / moments.Std : 0)];
        var sources = bySource is { Count: > 1 }
            ? new OrderedDictionary<string, SourceFit>(bySource.Select(each => KeyValuePair.Create(each.Key, SourceFit.Of([.. each]))))
            : null;
        var overall = SerialCorrelation.Of(Series.Autocorrelation(errors), errors.Count);
        var outliers = FindOutliers(errors, moments);
        return new()
        {
            Samples = errors.Count,
            Mean = moments.Mean,
            Variance = moments.Variance,
            Skewness = moments.Skewness,
            Kurtosis = moments.Kurtosis,
            Gain = moments.Gain,
            Autocorrelation = overall.Autocorrelation,
            Symmetric = moments.Gain < LeastGain
                || (outliers is null && Math.Abs(moments.Skewness) < 2.5 * SkewnessError(standard, moments.Skewness)),
            CorrelatedAtLag = overall.CorrelatedAtLag,
            Outliers = outliers,
            Sources = sources,
            WithinSources = sources is null ? null : SerialCorrelation.Of(SourceFit.Pool(sources.Values), errors.Count),
        };
    }

    /// <summary>Whether a correlation over these samples is both large enough to matter and too large for chance.</summary>
    public static bool IsNotable(double correlation, long samples, double least = LeastCorrelation) =>
        Math.Abs(correlation) > Math.Max(least, Significance / Math.Sqrt(samples));

    /// <summary>Where these were residuals, only their correlation in time says something of the noise. The rest is replaced.</summary>
    public ComponentFit OfResiduals(SampleMoments noise) => this with
    {
        WithTruth = false,
        Mean = noise.Mean,
        Variance = noise.Variance,
        Skewness = noise.Skewness,
        Kurtosis = noise.Kurtosis,
        Gain = noise.Gain,
        Symmetric = noise.Gain < LeastGain,
        Outliers = null,
    };

    /// <summary>The standard error of the skewness, from its influence function. The usual √(6/n) holds for a Gaussian alone.</summary>
    private static double SkewnessError(double[] standard, double skewness) =>
        Math.Sqrt(standard.Average(z => Math.Pow((z * z * z) - (3 * z) - (skewness * ((3 * z * z) - 1) / 2), 2)) / standard.Length);

    private static OutlierEffect? FindOutliers(IReadOnlyList<double> errors, SampleMoments all)
    {
        double[] inward = [.. errors.OrderByDescending(error => Math.Abs(error - all.Mean))];
        var most = (int)Math.Ceiling(OutlierShare * inward.Length);
        var core = SampleMoments.Of(new ArraySegment<double>(inward, most, inward.Length - most));
        var count = inward.Take(most).TakeWhile(error => Math.Abs(error - core.Mean) > OutlierSigmas * core.Std).Count();
        var rest = SampleMoments.Of(new ArraySegment<double>(inward, count, inward.Length - count));
        var collapses = rest.Variance < Collapse * all.Variance
            || rest.Kurtosis < Collapse * all.Kurtosis
            || (all.Gain >= LeastGain && Math.Abs(rest.Skewness) < Collapse * Math.Abs(all.Skewness));
        return count > 0 && collapses ? new(count, rest.Mean, rest.Variance, rest.Skewness, rest.Kurtosis) : null;
    }
}

/// <summary>An autocorrelation from lag 1, and its strongest lag if that is both large and beyond chance.</summary>
internal sealed record SerialCorrelation(IReadOnlyList<double> Autocorrelation, int? CorrelatedAtLag)
{
    public static SerialCorrelation Of(IReadOnlyList<double> autocorrelation, int samples)
    {
        var strongest = autocorrelation.Index().DefaultIfEmpty().MaxBy(lag => Math.Abs(lag.Item));
        return new(autocorrelation, ComponentFit.IsNotable(strongest.Item, samples) ? strongest.Index + 1 : null);
    }
}

/// <summary>The errors of one anchor, satellite or other source.</summary>
internal sealed record SourceFit(int Samples, double Mean, IReadOnlyList<double> Autocorrelation)
{
    public static SourceFit Of(IReadOnlyList<double> errors) => new(errors.Count, errors.Average(), Series.Autocorrelation(errors));

    /// <summary>At each lag, the mean over the sources that are long enough, weighted by their lengths.</summary>
    public static IReadOnlyList<double> Pool(IReadOnlyCollection<SourceFit> sources) =>
    [
        .. from lag in Enumerable.Range(0, sources.Max(source => source.Autocorrelation.Count))
           let reaching = sources.Where(source => source.Autocorrelation.Count > lag)
           select reaching.Sum(source => source.Samples * source.Autocorrelation[lag]) / reaching.Sum(source => source.Samples),
    ];
}

/// <summary>How many errors lie far out, and the moments without them.</summary>
internal sealed record OutlierEffect(int Count, double Mean, double Variance, double Skewness, double Kurtosis);
