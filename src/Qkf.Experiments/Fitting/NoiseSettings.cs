using System.Globalization;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Experiments.Fitting;

/// <summary>Puts fitted noises into a scenario's settings. Trials, the printout and the written file all get them from here.</summary>
internal static class NoiseSettings
{
    public const string NameTheSources =
        "Tell its sources apart with source = \"COLUMN\", or by their inputs, as in source = [\"ax\", \"ay\"].";

    private const int Digits = 6;

    private static readonly Origin Fit = new("The fitted noise");

    /// <summary>The same problem with every noise a fixed distribution: a deviation read from the row moves into the scale.</summary>
    public static Scenario WithFixedNoises(Scenario scenario) => scenario.Edit(settings =>
    {
        foreach (var sensor in scenario.Sensors.Where(sensor => sensor.RowNoise is not null))
            MoveIntoScale(sensor, sensor.RowNoise!, SensorTable(settings, sensor).Entries);
    });

    /// <summary>The scenario with each noise that <paramref name="noiseOf"/> gives for a component's place in it.</summary>
    public static Scenario WithNoises(Scenario scenario, Func<int, Node?> noiseOf) => scenario.Edit(settings =>
    {
        foreach (var sensor in scenario.Sensors)
        {
            List<Node?> tables = [.. Enumerable.Range(sensor.Offset, sensor.Components.Length).Select(noiseOf)];
            if (tables.TrueForAll(table => table is null))
                continue;
            var entries = SensorTable(settings, sensor).Entries;
            var stated = entries["noise"] as ListNode;
            entries["noise"] = OneOrEach([.. tables.Select((table, i) => table ?? stated?.Items[i] ?? Stated(sensor, i))]);
        }
    });

    /// <summary>The scenario with what was fitted in place.</summary>
    public static Scenario WithFit(Scenario scenario, NoiseFit fit)
    {
        var components = scenario.Sensors
            .SelectMany(sensor => sensor.Components.Select(each => fit.Sensors[sensor.Name].Components.GetValueOrDefault(each.Name)))
            .ToList();
        return WithNoises(scenario, i => components[i] is { } component ? Table(component) : null);
    }

    /// <summary>
    /// The scenario with each sensor's correlation time as given, and with none where that is null. Sources that the fit told apart by
    /// their inputs are named so, or a filter would take them for one.
    /// </summary>
    public static Scenario WithCorrelationTimes(Scenario scenario, NoiseFit fit, Func<ScenarioSensor, double?> timeOf) =>
        scenario.Edit(settings =>
        {
            foreach (var sensor in scenario.Sensors)
            {
                var (keys, time) = (SensorTable(settings, sensor).Entries, timeOf(sensor));
                if (time is null)
                    keys.Remove("correlation_time");
                else if (time != sensor.Sensor.CorrelationTime)
                    keys["correlation_time"] = new ScalarNode(Fit, time);
                if (time is not null && fit.Sensors[sensor.Name].Source is { } inputs)
                    keys["source"] = new ListNode(Fit, [.. inputs.Select(input => new ScalarNode(Fit, input))]);
            }
        });

    /// <summary>The filters of a degree above 2 that these noises cannot serve, since some are known by four moments only.</summary>
    public static IEnumerable<ScenarioFilter> NeedingMoreMoments(Scenario stated, Scenario fitted) =>
        stated.Filters.Where(filter => filter.Updates.Any(update => update.Method.Degree > 2)
            && fitted.Sensors.Any(sensor => !sensor.Sensor.Noise.CanSample));

    /// <summary>
    /// The settings to save: the fitted ones with the stated filters, and a mixture filter if one is wanted. A filter whose degree the
    /// noises cannot serve gets degree 2, or the file would be refused.
    /// </summary>
    public static TableNode ToSave(Scenario stated, Scenario fitted, bool wantsMixtureFilter)
    {
        var (settings, filters) = (fitted.CopySettings(), (TableNode)stated.CopySettings().Entries["filters"]);
        foreach (var filter in NeedingMoreMoments(stated, fitted).Where(filter => filter.Custom is null))
            ((TableNode)filters.Entries[filter.Name]).Entries["degree"] = new ScalarNode(Fit, 2L);
        if (wantsMixtureFilter && !stated.Filters.Any(filter => filter.Kind.IsMixture))
            filters.Open("gmekf", Fit);
        settings.Entries["filters"] = filters;
        return settings;
    }

    /// <summary>The scenario with one plain filter to try noises on. It uses sigma points if all the scenario's own filters do.</summary>
    public static Scenario WithTrialFilter(Scenario scenario, bool isMixture, bool hasShadow) => scenario.Edit(settings =>
    {
        var isLinearized = scenario.Filters.Any(filter => filter.Kind.UpdateMoments == Moments.Linearized);
        var filters = new TableNode(Fit);
        var filter = (TableNode)filters.Open((isMixture ? "gm" : "") + (isLinearized ? "ekf" : "ukf"), Fit);
        if (isMixture)
            filter.Entries["shadow"] = new ScalarNode(Fit, hasShadow);
        settings.Entries["filters"] = filters;
    });

    public static TableNode SensorTable(TableNode settings, ScenarioSensor sensor) =>
        (TableNode)((TableNode)settings.Entries["sensors"]).Entries[sensor.Name];

    public static Node Table(MixtureFit mixture)
    {
        var narrowest = mixture.Stds.Min();
        return Table(
            ("weights", List(mixture.Weights.Select(weight => Round(weight)))),
            ("means", List(mixture.Means.Select(mean => RoundMean(mean, narrowest)))),
            ("stds", List(mixture.Stds.Select(std => Round(std)))));

        static Node List(IEnumerable<Node> items) => new ListNode(Fit, [.. items]);
    }

    public static Node Table(SampleMoments moments)
    {
        (string, Node)[] gaussian = [("mean", RoundMean(moments.Mean, moments.Std)), ("variance", Round(moments.Variance))];
        if (moments is { Variance: 0 } or { Skewness: 0, Kurtosis: 3 })
            return Table(gaussian);

        // A two-valued noise lies on the bound, and rounding must not put it outside.
        var skewness = Round(moments.Skewness);
        var least = (1 + Math.Pow((double)skewness.Value, 2)) * (1 + 1e-5);
        return Table([.. gaussian, ("skewness", skewness), ("kurtosis", Round(Math.Max(moments.Kurtosis, least)))]);
    }

    public static double Significant(double value, int digits) =>
        double.Parse(value.ToString($"g{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private static void MoveIntoScale(ScenarioSensor sensor, RowNoise row, OrderedDictionary<string, Node> keys)
    {
        var (measure, scale) = (((TableNode)keys["measure"]).Entries, keys.GetValueOrDefault("noise_scale"));
        var (noises, scales) = (new List<Node>(), new List<Node>());
        foreach (var (i, deviation) in row.Deviations.Index())
        {
            var factor = scale is null ? null : Text(scale is ListNode list ? list.Items[i] : scale);
            noises.Add(deviation is null && keys["noise"] is ListNode tables ? tables.Items[i] : Stated(sensor, i));
            scales.Add(new ScalarNode(Fit, deviation is null ? factor ?? "1" : Times(deviation, factor)));
            if (row.Means[i] != 0)
                measure.SetAt(i, new ScalarNode(Fit, $"({Text(measure.GetAt(i).Value)}) + {Times(Text(Round(row.Means[i], 17)), factor)}"));
        }

        (keys["noise"], keys["noise_scale"]) = (OneOrEach(noises), OneOrEach(scales));

        static string Text(Node node) => node is ScalarNode { Value: string text } ? text : TomlText.Value(node);

        static string Times(string expression, string? factor) => factor is null ? expression : $"({expression}) * ({factor})";
    }

    private static Node OneOrEach(List<Node> values) => values is [var only] ? only : new ListNode(Fit, values);

    private static Node Table(ComponentFit fit) =>
        fit.Mixture is { } mixture ? Table(mixture) : Table(new SampleMoments(fit.Mean, fit.Variance, fit.Skewness, fit.Kurtosis));

    private static Node Stated(ScenarioSensor sensor, int i) => Table(SampleMoments.Of(sensor.Sensor.Noise, i));

    private static TableNode Table(params (string Key, Node Value)[] entries)
    {
        var table = new TableNode(Fit);
        foreach (var (key, value) in entries)
            table.Entries[key] = value;
        return table;
    }

    private static ScalarNode Round(double value, int digits = Digits) => new(Fit, Significant(value, digits));

    /// <summary>A mean far larger than the spread keeps more digits.</summary>
    private static ScalarNode RoundMean(double mean, double std) =>
        Round(mean, std > 0 ? Digits + Math.Clamp((int)Math.Log10(Math.Abs(mean) / std), 0, 17 - Digits) : 15);
}
