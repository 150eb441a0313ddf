using Qkf.Experiments.Logs;

namespace Qkf.Experiments.Fitting;

/// <summary>How much of a source's error or residual is repeated in its next one.</summary>
/// <param name="Correlation">Between neighbours of one source. A source's own bias counts, since that persists too.</param>
/// <param name="Gap">The median time between them.</param>
/// <param name="Spread">The values' robust deviation.</param>
/// <param name="Samples">How many values it comes from.</param>
internal readonly record struct Persistence(double Correlation, double Gap, double Spread, int Samples)
{
    /// <summary>Values are clipped at this many robust deviations, or outliers would hide the correlation of the rest.</summary>
    private const double Clip = 3;

    /// <summary>The time in which the values would fade if they did so exponentially.</summary>
    public double Time => Gap / -Math.Log(Math.Min(Correlation, 1 - 1e-6));

    public static Persistence Of(IEnumerable<NoiseSample> all, Func<NoiseSample, double> valueOf, SensorSources sources)
    {
        (double Time, int Source, double Value)[] samples =
            [.. all.Select(sample => (sample.Time, sample.Source, Value: valueOf(sample))).Where(sample => double.IsFinite(sample.Value))];
        if (samples.Length < MixtureSelection.FewestSamples)
            return default;

        var (centre, spread) = MixtureSelection.CoreOf([.. samples.Select(sample => sample.Value).Order()]);
        var (mean, names) = (samples.Average(sample => Clipped(sample.Value)), sources.ToArray());
        var (latest, gaps, products, squares) = (new Dictionary<string, (double Time, double Offset)>(), new List<double>(), 0.0, 0.0);
        foreach (var (time, source, value) in samples)
        {
            var offset = Clipped(value) - mean;
            if (latest.TryGetValue(names[source], out var before))
            {
                products += offset * before.Offset;
                if (time > before.Time)
                    gaps.Add(time - before.Time);
            }

            squares += offset * offset;
            latest[names[source]] = (time, offset);
        }

        return new(products / squares, gaps.Order().ElementAtOrDefault(gaps.Count / 2), spread, samples.Length);

        double Clipped(double value) => Math.Clamp((value - centre) / spread, -Clip, Clip);
    }

    public bool Exceeds(double least) => Correlation > 0 && ComponentFit.IsNotable(Correlation, Samples, least);
}
