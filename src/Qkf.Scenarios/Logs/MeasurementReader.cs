using System.Numerics;
using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Logs;

/// <summary>Reads the measured values of a row, and works out which sensors they belong to.</summary>
internal sealed class MeasurementReader
{
    private readonly InputTable table;
    private readonly Scenario scenario;
    private readonly int sensorColumn;
    private readonly int fixedSensor;
    private readonly Measured[] measured;
    private readonly double[] cells;
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> sensorsByName;
    private readonly FlaggedRows strayValues = new();

    /// <param name="table">The file, at its header.</param>
    /// <param name="scenario">Gives its columns their meanings.</param>
    /// <param name="sensor">The sensor of all its rows, if that is stated.</param>
    /// <param name="isOneOfSeveral">Whether other files may hold the sensors that it lacks.</param>
    public MeasurementReader(InputTable table, Scenario scenario, string? sensor, bool isOneOfSeveral)
    {
        (this.table, this.scenario) = (table, scenario);
        sensorsByName = scenario.Sensors.Index()
            .ToDictionary(each => each.Item.Name, each => each.Index, StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();
        fixedSensor = sensor is null ? -1 : sensorsByName[sensor];
        sensorColumn = sensor is not null ? -1
            : table.Format.Columns.GetValueOrDefault(LogFormat.SensorColumn) is { Header.Length: > 0 } && !isOneOfSeveral
                ? table.Require(LogFormat.SensorColumn, "the name of each row's sensor")
            : table.Find(LogFormat.SensorColumn);

        // Where rows name their sensor, a log may leave out all the columns of a sensor that it never names.
        var mayLackSensors = isOneOfSeveral || (sensorColumn >= 0 && scenario.Sensors.Length > 1);
        var isComplete = Array.ConvertAll([.. scenario.Sensors], each => Components(each).All(IsSettled));
        var places = new List<(NumberColumn Column, int Sensor, int Component)>();
        foreach (var (index, each) in scenario.Sensors.Index())
        {
            // A column that a complete sensor accounts for does not show that another, which shares it, is here too.
            var isAbsent = fixedSensor >= 0
                ? index != fixedSensor
                : mayLackSensors && !isComplete[index] && Components(each).All(component => ColumnOf(component) is var column && (column < 0
                    || scenario.Sensors.Where((_, other) => isComplete[other]).SelectMany(Components).Select(ColumnOf).Contains(column)));
            if (isAbsent)
                continue;
            if (!isComplete[index])
                throw Missing(index);
            Sensors |= 1UL << index;
            places.AddRange(Components(each).Select(component => (table.Numbers(NameOf(component)), index, component)));
        }

        measured =
        [
            .. places.Where(place => place.Column.Exists)
                .GroupBy(place => place.Column.Index, place => new ComponentColumn(place.Sensor, place.Component, place.Column))
                .Select(column => new Measured(column.Key, [.. column])),
        ];
        cells = new double[measured.Length];
    }

    /// <summary>A bit for each sensor whose columns the file has.</summary>
    public ulong Sensors { get; }

    public bool NamesSensors => sensorColumn >= 0;

    /// <summary>What was passed over, once the last row has been read.</summary>
    public IEnumerable<string> Warnings => strayValues.Count == 0
        ? []
        : [$"Values in the columns of a sensor other than the row's own were not used: {strayValues.Describe(table.Place)}."];

    /// <summary>Where a component comes from, for the user to check; or null.</summary>
    public string? Describe(int component) =>
        measured.SelectMany(column => column.Components).Where(each => each.Component == component)
            .Select(each => each.Column.Describe(table)).FirstOrDefault();

    /// <summary>The factor in a component's conversion.</summary>
    public double ScaleOf(int component) =>
        measured.SelectMany(column => column.Components).FirstOrDefault(each => each.Component == component)?.Column.Source?.Scale ?? 1;

    /// <summary>The error for a sensor whose columns are not all there.</summary>
    public InputException Missing(int sensor)
    {
        var name = NameOf(Components(scenario.Sensors[sensor]).FirstOrDefault(each => !IsSettled(each), scenario.Sensors[sensor].Offset));
        return table.Missing(
            name,
            $"sensor '{scenario.Sensors[sensor].Name}'",
            scenario.Components.Length > 1 ? "If it was never measured, give it an empty header, \"\", there." : "");
    }

    /// <summary>Fills in the current row's values, with NaN for those that it lacks.</summary>
    /// <returns>The sensors that measured something, and the one that the row names or -1.</returns>
    public (ulong Sensors, int Named) Read(Span<double> values)
    {
        for (var i = 0; i < measured.Length; i++)
            cells[i] = table.Number(measured[i].Column);
        var named = sensorColumn < 0 ? fixedSensor : NamedSensor();
        return (ShareOut(named >= 0 ? 1UL << named : InferredSensors(), values), named);
    }

    private static IEnumerable<int> Components(ScenarioSensor sensor) => Enumerable.Range(sensor.Offset, sensor.Components.Length);

    /// <summary>Sensors that share a component's name can each be given a header under their own, such as <c>radar_range</c>.</summary>
    private string NameOf(int component) =>
        scenario.Components[component].Name is var own && table.Format.Columns.ContainsKey(own)
            ? own
            : scenario.Sensors.SelectMany(sensor => sensor.Components).ElementAt(component).Name;

    private int ColumnOf(int component) => table.Find(NameOf(component));

    private bool IsSettled(int component) => table.Format.HeaderOf(NameOf(component)).Length == 0 || ColumnOf(component) >= 0;

    private int NamedSensor()
    {
        var name = table.Text(sensorColumn);
        if (!sensorsByName.TryGetValue(name, out var sensor) && !sensorsByName.TryGetValue(Label.Normalize(name), out sensor))
        {
            return NumberReader.IsAbsent(name) ? -1 : throw table.Error(
                sensorColumn,
                $"The scenario has no sensor {TablePlace.Quote(name)}.{Setting.Hint(name.ToString(), sensorsByName.Dictionary.Keys)} "
                + $"If this column means something else, {table.Format.Add("columns = { sensor = \"\" }")}.");
        }

        if (((Sensors >> sensor) & 1) == 0)
        {
            var absent = Components(scenario.Sensors[sensor]).First(component => !IsSettled(component));
            throw table.Error(
                sensorColumn,
                $"Sensor {TablePlace.Quote(name)} needs a column '{table.Format.HeaderOf(NameOf(absent))}', and there is none.");
        }

        return sensor;
    }

    /// <summary>
    /// A value in a column of one sensor alone shows that this sensor measured. Each shared column must then fit exactly one sensor.
    /// </summary>
    private ulong InferredSensors()
    {
        var sensors = 0UL;
        for (var i = 0; i < measured.Length; i++)
        {
            if (!double.IsNaN(cells[i]) && BitOperations.IsPow2(measured[i].Sensors))
                sensors |= measured[i].Sensors;
        }

        for (var i = 0; i < measured.Length; i++)
        {
            if (!double.IsNaN(cells[i]) && !BitOperations.IsPow2(measured[i].Sensors & sensors))
                throw Ambiguous(measured[i]);
        }

        return sensors;
    }

    private InputException Ambiguous(Measured column)
    {
        var names = column.Components.Select(each => scenario.Sensors[each.Sensor].Name).ToArray();
        var file = TomlText.Key(Path.GetFileName(table.Place.File));
        return table.Error(
            column.Column,
            $"This value could come from sensor {string.Join(" or ", names.Select(name => $"'{name}'"))}. Say which in a column named "
            + $"'{LogFormat.SensorColumn}', or for the whole file add sensor = {TablePlace.Literal(names[0])} to [log.files.{file}].");
    }

    private ulong ShareOut(ulong candidates, Span<double> values)
    {
        values.Fill(double.NaN);
        var (sensors, hasStray) = (0UL, false);
        for (var i = 0; i < measured.Length; i++)
        {
            if (double.IsNaN(cells[i]))
                continue;
            sensors |= measured[i].Sensors & candidates;
            hasStray |= (measured[i].Sensors & candidates) == 0;
            foreach (var each in measured[i].Components)
            {
                if (((candidates >> each.Sensor) & 1) != 0)
                    values[each.Component] = each.Column.Convert(cells[i], table);
            }
        }

        if (hasStray)
            strayValues.Add(table.Line);
        return sensors;
    }

    private sealed record ComponentColumn(int Sensor, int Component, NumberColumn Column);

    /// <summary>A column of measurements, and the place that it has in each sensor that measures it.</summary>
    private sealed record Measured(int Column, ComponentColumn[] Components)
    {
        public ulong Sensors { get; } = Components.Aggregate(0UL, (sensors, each) => sensors | (1UL << each.Sensor));
    }
}
