using Qkf.Experiments.Logs;
using Qkf.Numerics.Statistics;
using Qkf.Scenarios;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// Fits noises with no truth. A residual is the noise plus the prediction's error, whose variance the filter states, so EM can take
/// that out. A better noise gives better predictions, so filtering and fitting take turns.
/// </summary>
internal sealed class ResidualFit
{
    private static readonly int MostRounds = (int)Env("ROUNDS", 8);

    /// <summary>The rounds stop when one gains less than this in log-likelihood for each residual.</summary>
    private static readonly double Settled = Env("SETTLED", 5e-4);

    /// <summary>EM sees an even sample of at most this many residuals.</summary>
    private const int MostSamples = 20_000;

    /// <summary>If the estimate takes up this share of a bias, the residuals cannot show it.</summary>
    private const double AbsorbedShare = 0.9;

    /// <summary>The least deviation of a component, as a share of the residuals' robust deviation.</summary>
    private const double NarrowestShare = 0.1;

    private const double LeastPersistence = 0.1;

    private readonly NoiseFitter fitter;
    private readonly Scenario scenario;
    private readonly (SampleMoments Moments, GaussianMixture Mixture, int Sensor)[] stated;
    private readonly HashSet<int> persistent = [];

    static double Env(string name, double value) => Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value;

    /// <param name="fitter">The log, and how to fit it.</param>
    /// <param name="scenario">With the noises to start from.</param>
    /// <param name="components">Those to fit, by their places in the scenario.</param>
    public ResidualFit(NoiseFitter fitter, Scenario scenario, IReadOnlyList<int> components)
    {
        (this.fitter, this.scenario) = (fitter, scenario);
        stated =
        [
            .. from sensor in scenario.Sensors.Index()
               from i in Enumerable.Range(0, sensor.Item.Components.Length)
               let noise = sensor.Item.Sensor.Noise
               let parts = noise.ToMixture(i).Select(part => new GaussianComponent(part.Weight, part.Mean, part.Variance))
               select (SampleMoments.Of(noise, i), new GaussianMixture([.. parts]), sensor.Index),
        ];
        fitter.Progress("filtering with the stated noise");
        var linear = Samples = Filter(scenario, isMixture: false);
        Absorbed = [.. components.Where(IsBiasAbsorbed)];
        Iterate(components);

        // A filter follows an error that persists, so its residuals then understate the noise, and each round trusts the sensor more.
        persistent.UnionWith(components.Where(Persists));
        if (persistent.Count > 0)
        {
            Samples = linear;
            Iterate(components);
        }
    }

    /// <summary>By component. One whose residuals were not finite has none.</summary>
    public Dictionary<int, GaussianMixture> Mixtures { get; } = [];

    /// <summary>The components whose centre stays as stated, because a state would absorb a bias in them.</summary>
    public HashSet<int> Absorbed { get; }

    /// <summary>The residuals under the fitted noises.</summary>
    public NoiseSamples Samples { get; private set; }

    public bool Converged { get; private set; }

    /// <summary>Multiples of the golden ratio are evenly spread, yet keep step with no cycle of sources.</summary>
    private static MixtureSample[] Thin(List<NoiseSample> samples) =>
    [
        .. samples.Where((sample, i) => double.IsFinite(sample.Residual) && i * 0.6180339887498949 % 1 * samples.Count < MostSamples)
            .Select(sample => new MixtureSample(sample.Residual, AddedVariance: sample.PredictionVariance)),
    ];

    /// <summary>The mean without the outliers: a rare component that holds nine tenths of the variance.</summary>
    private static double Centre(GaussianMixture mixture)
    {
        var cores =
            from outliers in mixture.Components
            where outliers.Weight < 0.25
            select new GaussianMixture(
                [.. mixture.Components.Remove(outliers).Select(each => each with { Weight = each.Weight / (1 - outliers.Weight) })]);
        return cores.MinBy(core => core.Variance) is { } least && least.Variance < 0.1 * mixture.Variance ? Centre(least) : mixture.Mean;
    }

    private void Iterate(IReadOnlyList<int> components)
    {
        Mixtures.Clear();
        Converged = false;
        for (var round = 1; round <= MostRounds && !Converged; round++)
        {
            fitter.Progress($"fitting the residuals{(persistent.Count > 0 ? " again" : "")}, round {round} of at most {MostRounds}");
            Converged = components.Max(Refit) < Settled;
            var noises = NoiseSettings.WithNoises(
                scenario, i => Mixtures.TryGetValue(i, out var mixture) ? NoiseSettings.Table(MixtureFit.Of(mixture)) : null);
            Samples = Filter(noises, isMixture: true);
        }
    }

    private NoiseSamples Filter(Scenario noises, bool isMixture)
    {
        var trial = NoiseSettings.WithTrialFilter(noises, isMixture);
        return NoiseSamples.Of(trial, fitter.Log, fitter.Start(trial), fitter.Cancellation);
    }

    private bool Persists(int component)
    {
        var p = Persistence.Of(Samples.ByComponent[component], sample => sample.Residual, Samples.Sources[stated[component].Sensor]);
        if (Env("LOG", 0) > 0) Console.Error.WriteLine($"followed {p}");
        return p.Exceeds(LeastPersistence);
    }

    /// <summary>States a slightly different mean, and sees how far the predictions follow it in the later half of the log.</summary>
    private bool IsBiasAbsorbed(int component)
    {
        var (moments, before) = (stated[component].Moments, Samples.ByComponent[component]);
        var shift = 0.1 * moments.Std;
        fitter.Progress($"testing whether a bias in {scenario.Components[component].Name} would show");
        var shifted = NoiseSettings.WithNoises(
            scenario, i => i == component ? NoiseSettings.Table(moments with { Mean = moments.Mean + shift }) : null);
        var followed = Filter(shifted, isMixture: false).ByComponent[component]
            .Zip(before, (after, first) => (after.Residual - first.Residual) / shift)
            .Skip(before.Count / 2).Where(double.IsFinite).DefaultIfEmpty().Average();
        return followed > AbsorbedShare;
    }

    /// <summary>Fits a component to the present residuals, and returns the gain in log-likelihood for each of them.</summary>
    private double Refit(int component)
    {
        var samples = Thin(Samples.ByComponent[component]);
        if (samples.Length < MixtureSelection.FewestSamples)
            return 0;
        var (centre, spread) = MixtureSelection.CoreOf([.. samples.Select(sample => sample.Value).Order()]);
        if (!(spread > 0 && double.IsFinite(Math.Pow(spread, 4))))
            return 0;

        // Where errors persist, no part of the noise is taken to be smaller than both the stated one and the prediction's error.
        var predicted = samples.Select(sample => sample.AddedVariance).Order().ElementAt(samples.Length / 2) * Env("ZF", 1);
        var floor = persistent.Contains(component) ? Math.Min(stated[component].Moments.Variance, predicted) : 0;
        var em = new MixtureEm(Math.Max(floor, Math.Pow(NarrowestShare * spread, 2))) { MostIterations = (int)Env("ITER", 40), Tolerance = 1e-5, Same = Env("SAME", 0) > 0 && persistent.Contains(component) };
        var previous = Mixtures.GetValueOrDefault(component);
        var starts = Enumerable.Range(1, fitter.MostComponents).Skip((int)Env("SKIP", 0))
            .Select(count => previous?.Components.Length == count ? previous : MixtureSelection.Nested(count).Transformed(spread * Env("START", 1), centre));
        var best = starts.Select(start => em.Fit(samples, start)).MaxBy(fit => MixtureSelection.Penalized(fit, samples.Length));
        var mixture = MixtureSelection.Tidy(best.Mixture, samples.Length);
        Mixtures[component] = Absorbed.Contains(component) ? mixture.Transformed(1, Centre(stated[component].Mixture) - Centre(mixture)) : mixture;
        if (Env("LOG", 0) > 0) Console.Error.WriteLine($"0 {spread:G3} Z {Math.Sqrt(predicted):G3} {best.LogLikelihood / samples.Length:F4} {Scenarios.Toml.TomlText.Value(NoiseSettings.Table(MixtureFit.Of(mixture)))}");
        return previous is null ? double.PositiveInfinity : (LogLikelihood(Mixtures[component]) - LogLikelihood(previous)) / samples.Length;

        double LogLikelihood(GaussianMixture of) => (em with { MostIterations = 0 }).Fit(samples, of).LogLikelihood;
    }
}
