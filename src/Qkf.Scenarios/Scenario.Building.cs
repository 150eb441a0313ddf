using Qkf.Filters;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Sections;
using Qkf.Scenarios.Toml;
using Constants = System.Collections.Generic.IReadOnlyDictionary<string, double>;

namespace Qkf.Scenarios;

// How code builds and changes a scenario. Each method edits a copy of the settings, which is then read and checked like a file.
public sealed partial record Scenario
{
    private static readonly Origin InCode = new("The scenario in code");

    /// <summary>A scenario with one sensor. Until others are chosen, its filters are <c>ekf</c> and <c>qekf</c>.</summary>
    /// <param name="states">The names of the states.</param>
    /// <param name="prior">Their mean, covariance and angles at the start. A simulation draws its truth from this Gaussian.</param>
    /// <param name="dynamics">How they move.</param>
    /// <param name="sensor">What is measured. If it has no name, it is called <c>sensor</c>.</param>
    /// <param name="components">The names of what the sensor measures, which are also the columns of a log.</param>
    public static Scenario Create(
        IEnumerable<string> states, Estimate prior, Dynamics dynamics, Sensor sensor, IEnumerable<string> components)
    {
        ArgumentNullException.ThrowIfNull(prior);
        ArgumentNullException.ThrowIfNull(dynamics);
        ArgumentNullException.ThrowIfNull(sensor);
        string[] names = [.. states ?? throw new ArgumentNullException(nameof(states))];
        if (names.Length != prior.Size)
            throw InCode.Error($"There are {names.Length} names of states, and the prior has {prior.Size} states.");
        if (prior.Shape is not null)
            throw InCode.Error($"This prior is not Gaussian. Start with any that is, and give its distribution to {nameof(WithPrior)}.");

        var document = new TableNode(InCode);
        var state = Table(document, "state");
        state["names"] = List(names);
        state["mean"] = List(prior.Mean.ToArray());
        state["covariance"] = new ListNode(InCode, [.. prior.CovarianceMatrix().ToRowArrays().Select(List)]);
        if (!prior.Angles.IsEmpty)
            state["angles"] = List(prior.Angles.Select(index => names[index]));
        if (prior.Time != 0)
            state["time"] = Value(prior.Time);
        document.Entries["dynamics"] = Code("scenario.dynamics", _ => dynamics);
        SetSensor(document, sensor.Name ?? "sensor", _ => sensor, components);
        FilterSelection.AddDefaults(document);
        return new(document, CodeStamp.OfThisProgram(), [], []);
    }

    /// <summary>Changes settings as <c>--set</c> does. This reaches every key of a scenario file.</summary>
    /// <param name="assignments">Each is <c>KEY=VALUE</c>, such as <c>units.position=km</c> or <c>filters.ekf.gate=16</c>.</param>
    public Scenario Set(params string[] assignments) => Edit(copy =>
    {
        foreach (var assignment in assignments ?? throw new ArgumentNullException(nameof(assignments)))
            Override.Apply(copy, assignment ?? "");
    });

    /// <summary>Adds or changes a constant. <c>--set</c>, <c>--sweep</c> and a filter's own <c>constants</c> reach it.</summary>
    public Scenario WithConstant(string name, double value) => Edit(copy => Table(copy, "constants")[name] = Value(value));

    /// <summary>Replaces the prior by any distribution that can be drawn from, made from the constants.</summary>
    public Scenario WithPrior(Func<Constants, Noise> distribution) => Edit(copy =>
    {
        var state = Table(copy, "state");
        state["mean"] = Code("state.mean", distribution);
        foreach (var spread in Override.Spreads)
            state.Remove(spread);
    });

    /// <summary>Replaces the dynamics by some that are made from the constants.</summary>
    public Scenario WithDynamics(Func<Constants, Dynamics> dynamics) =>
        Edit(copy => copy.Entries["dynamics"] = Code("scenario.dynamics", dynamics));

    /// <summary>Adds a sensor that is made from the constants, or replaces the one of this name.</summary>
    /// <param name="name">What observations and a log's sensor column call it.</param>
    /// <param name="sensor">Makes the sensor.</param>
    /// <param name="components">The names of what it measures, which are also the columns of a log.</param>
    public Scenario WithSensor(string name, Func<Constants, Sensor> sensor, IEnumerable<string> components) =>
        Edit(copy => SetSensor(copy, name, sensor, components));

    /// <summary>Makes a simulation draw a sensor's errors from another noise than the filters assume.</summary>
    public Scenario WithTrueNoise(string sensor, Func<Constants, Noise> noise) => Edit(copy =>
    {
        var sensors = Table(copy, "sensors");
        if (sensors.GetValueOrDefault(sensor) is not TableNode table)
            throw InCode.Error($"There is no sensor named {Setting.Quote(sensor)}.{Setting.Hint(sensor, sensors.Keys)}");
        table.Entries["true_noise"] = Code($"sensors.{TomlText.Key(sensor)}.true_noise", noise);
    });

    /// <summary>Adds a group of states, whose error is scored as the length of their vector.</summary>
    public Scenario WithGroup(string name, IEnumerable<string> states) => Edit(copy => Table(copy, "state", "groups")[name] = List(states));

    /// <summary>In a simulation, every sensor measures after each of <paramref name="steps"/> steps of <paramref name="dt"/>.</summary>
    public Scenario WithSimulation(double dt, int steps) => Edit(copy =>
    {
        var simulation = Table(copy, "simulation");
        (simulation["dt"], simulation["steps"]) = (Value(dt), Value((long)steps));
    });

    /// <summary>Chooses the filters as <c>--filters</c> does: names of its own, or built-in kinds such as <c>qukf</c>.</summary>
    public Scenario WithFilters(params string[] names) =>
        names is { Length: > 0 } ? new(CopySettings(), Source, names, []) : throw InCode.Error("Name at least one filter.");

    /// <summary>Adds a filter of your own: any pipeline, which is applied to each observation of each sensor.</summary>
    /// <param name="name">Its name in tables and for <c>--filters</c>.</param>
    /// <param name="pipeline">Builds the steps. They must be pure, since runs share them across threads.</param>
    public Scenario WithFilter(string name, Func<SystemModel, FilterStep> pipeline) => Edit(copy =>
    {
        var kind = ScenarioCatalog.FilterKindOf(name, pipeline);
        if (Table(copy, "filters").Keys.Contains(name, StringComparer.OrdinalIgnoreCase))
            throw InCode.Error($"There is already a filter named {Setting.Quote(name)}. Choose another name.");
        Table(copy, "filters", name)["kind"] = kind;
    });

    private static void SetSensor(TableNode document, string name, Func<Constants, Sensor> sensor, IEnumerable<string> components)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(components);
        var code = Code($"sensors.{TomlText.Key(name)}", sensor);
        var table = new TableNode(InCode);
        var measure = Table(table, "measure");
        foreach (var component in components)
        {
            if (!measure.TryAdd(component, code))
                throw InCode.Error($"The component {Setting.Quote(component)} of {name} is listed twice.");
        }

        table.Entries["noise"] = code;
        Table(document, "sensors")[name] = table;
    }

    private static OrderedDictionary<string, Node> Table(TableNode document, params string[] path) =>
        path.Aggregate(document, (table, key) => (TableNode)table.Open(key, InCode)).Entries;

    private static ScalarNode Value(object value) => new(InCode, value ?? throw new ArgumentNullException(nameof(value)));

    private static ListNode List<T>(IEnumerable<T> items)
        where T : notnull => new(InCode, [.. items.Select(item => Value(item))]);

    private static CodeNode Code<T>(string name, Func<Constants, T> make) =>
        new(InCode, name, make ?? throw new ArgumentNullException(nameof(make)));

    internal Scenario Edit(Action<TableNode> change)
    {
        var copy = CopySettings();
        change(copy);
        return new(copy, Source, [], []);
    }
}
