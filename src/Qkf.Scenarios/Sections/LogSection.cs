using System.Collections.Immutable;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [log]: the columns that models read as inputs, and how files are laid out.</summary>
internal sealed class LogSection
{
    private static readonly string[] FileKeys = [.. FileFormatReader.Keys, .. RowKeys.Keys];

    private readonly Section? section;
    private readonly RowKeys rowKeys;
    private readonly ImmutableArray<int> angles;

    public LogSection(Setting? table, StateSection state, Scope constants, Setting document)
    {
        section = table?.Section(["inputs", .. FileKeys, "truth", "files"]);
        rowKeys = new(constants);
        angles = state.Prior.Angles;
        foreach (var name in state.Names)
            Columns.Claim(LogFormat.TruthPrefix + name, $"the truth of {name}", document);
        var time = FileFormatReader.ReadTime(section, new());
        Columns.Claim(time.OwnTimeColumn, "the time column", section?["time"] ?? document);

        Inputs = [.. (section?["inputs"]?.Items(0, Limits.Inputs, "inputs") ?? []).Select(ReadInput)];

        string ReadInput(Setting item)
        {
            var name = Names.Identifier(item.Text(), item);
            if (constants.Defines(name) || state.Names.Contains(name))
                throw item.Error($"{Setting.Quote(name)} is a {(constants.Defines(name) ? "constant" : "state")} too. Rename one of them.");
            Columns.Claim(name, $"the input {name}", item);
            return name;
        }
    }

    public ImmutableArray<string> Inputs { get; }

    /// <summary>The columns of a log that have a meaning so far.</summary>
    public NameRegister Columns { get; } = new(LogFormat.SensorColumn);

    /// <summary>The layout refers to states and components, so it is read once those have their names and units.</summary>
    public LogFormat ReadFormat(
        ImmutableArray<Quantity> states, ImmutableArray<ScenarioSensor> sensors, ImmutableArray<Quantity> components)
    {
        // Filters wrap angles in radians, whatever their labels say.
        states = [.. states.Select((state, i) => angles.Contains(i) ? state with { Unit = null } : state)];
        Quantity[] measured =
        [
            .. from sensor in sensors
               from each in sensor.Components.Index()
               from name in new[] { each.Item.Name, components[sensor.Offset + each.Index].Name }
               select new Quantity(name, sensor.Sensor.Angles.Contains(each.Index) ? null : each.Item.Unit),
        ];
        Quantity[] truths = [.. states.Select(state => state with { Name = LogFormat.TruthPrefix + state.Name })];
        var logs = ReadLog(section, "log", new(new(), []));
        var files = (section?["files"]?.Entries(0, Limits.Logs, "patterns") ?? []).Select(entry =>
        {
            var own = entry.Section([.. FileKeys, "sensor"]);
            var format = ReadLog(own, $"log.files.{TomlText.Key(entry.Key)}", logs);
            return (entry.Key, format with { Sensor = own["sensor"]?.Choice([.. sensors.Select(sensor => sensor.Name)]) });
        });

        // Truth often comes from the same logger, so it keeps the log's spelling of times and numbers until it is given its own.
        var truth = section?["truth"]?.Section([.. FileKeys, "max_gap"]);
        var inherited = logs.Table with
        {
            Columns = logs.Table.Columns.RemoveRange(
                logs.Table.Columns.Keys.Except([.. truths.Select(each => each.Name), LogFormat.TargetColumn])),
            Header = [],
            Where = [],
            Keep = null,
            Sheet = null,
            TimeOffset = 0,
        };
        string[] truthLabels = [LogFormat.TargetColumn, .. rowKeys.ColumnsOf(truth?["keep"])];
        var truthReader = new FileFormatReader([.. states, .. truths], truthLabels, [.. states.Select(state => state.Name)]);
        return new(
            logs, [.. files], rowKeys.Read(truth, truthReader.Read(truth, "log.truth", new(inherited, []))),
            truth?["max_gap"]?.Positive() ?? double.PositiveInfinity);

        FileFormat ReadLog(Section? table, string path, FileFormat inherits)
        {
            string[] labels =
            [
                LogFormat.SensorColumn, LogFormat.TargetColumn, .. sensors.Select(sensor => sensor.SourceColumn).OfType<string>(),
                .. rowKeys.ColumnsOf(table?["keep"] ?? section?["keep"]),
            ];
            var reader = new FileFormatReader([.. measured, .. Inputs.Select(input => new Quantity(input)), .. truths], labels, Inputs);
            return rowKeys.Read(table, reader.Read(table, path, inherits));
        }
    }
}
