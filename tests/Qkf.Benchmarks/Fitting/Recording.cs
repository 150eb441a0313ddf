using MathNet.Numerics.Statistics;
using Qkf.Data.Tables;
using Qkf.Experiments.Fitting;
using Qkf.Experiments.Logs;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Fitting;

/// <summary>What a filter is told of a real sensor's noise. All of it is learnt from the calibration log.</summary>
internal enum Knowledge
{
    Moments,
    RobustGate,
    SignalMoments,
    Mixture,
    MixtureWithoutTruth,
    CorrelatedMixture,
    SignalMixture,
    CorrelatedSignalMixture,
}

/// <summary>A public data set, split into a log to calibrate on and a log to score on.</summary>
/// <param name="Name">Its folder among the data, and its scenario among the examples.</param>
/// <param name="RoughStd">The guess that a fit without truth starts from.</param>
/// <param name="Signal">Settings that scale the noise by the signal's strength, if the log has that.</param>
internal sealed record Recording(string Name, double RoughStd, params string[] Signal)
{
    private static readonly double[] Gates = [4, 6.25, 9, 16, 25, 100, 1e9];

    /// <summary>Errors beyond so many robust deviations are left out of a robust variance.</summary>
    private static readonly double[] Trims = [3, 5, 10];

    public static Recording[] All { get; } =
    [
        new("Berlin", 10, "log.inputs=['sx', 'sy', 'sz', 'cn0']", "SENSOR.noise_scale=10^(-(cn0 - 45) / 20)"),
        new("Hanyang", 0.1,
            "log.inputs=['ax', 'ay', 'az', 'rssi']", "log.columns.rssi=field.rssi_fp", "SENSOR.noise_scale=10^(-(rssi + 80) / 20)"),
        new("Labyrinth", 0.1),
    ];

    private string Folder => Name.ToLowerInvariant();

    private string Example => Path.Combine("examples", $"{Folder}.toml");

    private string Sensor => $"sensors.{Scenario.Load(Example).Sensors[0].Name}";

    /// <summary>The arguments that name the part <c>calibration</c> or <c>run</c>.</summary>
    public string[] Logs(string data, string part) => Path.Combine(data, Folder, part) is var path && Directory.Exists(path)
        ? [.. Directory.GetFiles(path, "A*.csv").Order(StringComparer.Ordinal), "--truth", Path.Combine(path, "trajectory.csv")]
        : [path + ".csv"];

    /// <summary>The scenario file for a filter that knows this much, and any setting that goes with it; null if the data lack it.</summary>
    public async Task<(string File, string[] Settings)?> FitAsync(Knowledge knowledge, string data, Workbench bench)
    {
        var usesSignal = knowledge is Knowledge.SignalMoments or Knowledge.SignalMixture or Knowledge.CorrelatedSignalMixture;
        if (usesSignal && Signal.Length == 0)
            return null;
        string[] options = knowledge switch
        {
            Knowledge.Mixture or Knowledge.SignalMixture => ["--mixture"],
            Knowledge.CorrelatedMixture or Knowledge.CorrelatedSignalMixture => ["--mixture", "--correlation-time"],
            Knowledge.MixtureWithoutTruth => ["--mixture", "--ignore-truth", .. Workbench.Set($"{Sensor}.noise={{ std = {RoughStd} }}")],
            _ => [],
        };
        var (file, logs) = (bench[$"{Name}-{knowledge}.toml"], Logs(data, "calibration"));
        var signal = Workbench.Set(usesSignal ? Signal.Select(each => each.Replace("SENSOR", Sensor, StringComparison.Ordinal)) : []);
        await Workbench.JsonAsync(["fit-noise", Example, .. logs, .. options, .. signal, "--write", file]);
        return (file, knowledge == Knowledge.RobustGate ? await ChooseGateAsync(file, logs, bench) : []);
    }

    /// <summary>The trimmed mean and variance, and the gate, that give an EKF its least error on the calibration log.</summary>
    private async Task<string[]> ChooseGateAsync(string file, string[] logs, Workbench bench)
    {
        await bench.FiltersAsync(["filter", file, .. logs, "--filters", "ekf"]);
        double[] errors;
        using (var table = TableReader.Open(Path.Combine(bench["out"], NoiseTable.FileName)))
            errors = [.. table.Numbers("error", null).Where(double.IsFinite).Order()];

        var (centre, spread) = MixtureSelection.CoreOf(errors);
        var trials = new List<(double Rmse, string[] Settings)>();
        foreach (var trim in Trims)
        {
            var (mean, variance) = errors.Where(error => Math.Abs(error - centre) < trim * spread).MeanVariance();
            var noise = $"{Sensor}.noise={{ mean = {mean}, variance = {variance} }}";
            var filters = $"filters={{ {string.Join(", ", Gates.Select((gate, i) => $"g{i} = {{ kind = 'ekf', gate = {gate} }}"))} }}";
            var scores = await bench.FiltersAsync(["filter", file, .. logs, .. Workbench.Set(noise, filters)]);
            trials.AddRange(Gates.Select((gate, i) =>
                ((double?)scores[$"g{i}"]!["rmse"]!["position"] ?? double.PositiveInfinity, new[] { noise, $"filters.f.gate={gate}" })));
        }

        return trials.MinBy(trial => trial.Rmse).Settings;
    }
}
