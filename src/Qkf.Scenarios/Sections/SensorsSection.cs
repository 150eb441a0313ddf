using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [sensors], a table for each sensor.</summary>
internal sealed class SensorsSection
{
    private readonly List<ScenarioSensor> sensors = [];
    private readonly List<(string Sensor, Setting Formula)> components = [];

    public SensorsSection(Setting table, ModelCompiler compiler, StateSection state, LogSection log)
    {
        var names = new NameRegister();
        foreach (var entry in table.Entries(1, Limits.Sensors, "sensors"))
        {
            names.Claim(Names.Label(entry), $"the sensor {entry.Key}", entry);
            sensors.Add(ReadSensor(entry, compiler, state.Names.Length));
        }

        // Sensors may share a column of a log, whose sensor column tells them apart. In results each has its own.
        var sharers = components.ToLookup(component => component.Formula.Key, StringComparer.OrdinalIgnoreCase);
        foreach (var (_, formula) in components.DistinctBy(component => component.Formula.Key))
            log.Columns.Claim(formula.Key, $"the component {formula.Key}", formula);
        ComponentNames = [.. components.Select(component => UniqueName(component.Sensor, component.Formula))];

        string UniqueName(string sensor, Setting formula)
        {
            var name = sharers[formula.Key].Count() == 1 ? formula.Key : $"{sensor}_{formula.Key}";
            state.ResultColumns.Claim($"measured_{name}", $"the {formula.Key} that {sensor} measures", formula);
            state.ResultColumns.Claim($"residual_{name}", $"the residual of {sensor}'s {formula.Key}", formula);
            return name;
        }
    }

    public IReadOnlyList<ScenarioSensor> Sensors => sensors;

    /// <summary>A name for each component of each sensor, no two alike.</summary>
    public ImmutableArray<string> ComponentNames { get; }

    /// <summary>The first noise that a simulation would need to draw, and cannot.</summary>
    public Setting? UndrawableNoise { get; private set; }

    private ScenarioSensor ReadSensor(Setting entry, ModelCompiler compiler, int states)
    {
        var section = entry.Section(
            "measure", "angles", "noise", "noise_scale", "correlation_time", "source", "true_noise", "true_measure", "when");
        var formulas = section.Require("measure").Entries(1, Limits.ComponentsOfSensor, "components");
        string[] names = [.. formulas.Select(Names.Label)];
        var written = CodeSections.Sensor(formulas, states);
        var (noise, scale) = (section.Require("noise"), section["noise_scale"]);
        var stated = written is not null && noise.Code is not null ? null : new ScaledNoise(noise, scale, names.Length, compiler);
        if (written is not null && stated?.Row?.Means.Any(mean => mean != 0) is true)
            throw noise.Error("A sensor written in code cannot have a mean beside a changing deviation. Add the mean to its model.");
        var sensor = new Sensor(written?.Model ?? stated!.Measure(formulas), stated?.Noise ?? written!.Noise)
        {
            Name = entry.Key,
            Angles = section["angles"]?.Indices(names, "component") ?? written?.Angles ?? [],
            NoiseScale = stated?.Scale ?? (scale is null ? written?.NoiseScale : ScaledNoise.ReadScale(scale, names.Length, compiler)),
            CorrelationTime = section["correlation_time"]?.Positive() ?? written?.CorrelationTime,
        };

        var trueNoise = section["true_noise"] is { } given
            ? CodeSections.Noise(given, names.Length) ?? new ScaledNoise(given, null, names.Length, compiler).Noise
            : sensor.Noise;
        if (!trueNoise.CanSample)
            UndrawableNoise ??= section["true_noise"] ?? section["noise"];

        var offset = components.Count;
        components.AddRange(formulas.Select(formula => (entry.Key, formula)));
        return new(entry.Key, [.. names.Select(name => new Quantity(name))], offset, sensor, trueNoise)
        {
            RowNoise = stated?.Row,
            SourceColumn = section["source"] is { IsList: false } column ? FileFormatReader.Header(column) : null,
            SourceInputs = section["source"] is { IsList: true } list ? list.Indices(compiler.Inputs, "input") : [],
        };
    }
}
