using System.Numerics;
using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Text;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Logs;

/// <summary>Gives a sheet's columns the meanings that a scenario has for them, and reads its rows in the order of the file.</summary>
internal sealed class RowReader
{
    public const string SensorColumn = "sensor";
    public const string TruthPrefix = "true_";

    private readonly Sheet sheet;
    private readonly Scenario scenario;
    private readonly int sensorColumn;
    private readonly int[] truthColumns;
    private readonly Measured[] measured;
    private readonly double[] cells;
    private readonly int[][] inputsOfSensor;
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> sensorsByName;
    private readonly ulong sensorsWithoutColumns;
    private readonly Tally strayValues = new();

    public RowReader(Sheet sheet, Scenario scenario)
    {
        (this.sheet, this.scenario, Clock) = (sheet, scenario, new(scenario.StartDate));
        TimeColumn = sheet.Require(scenario.TimeColumn, "the time", "To use another, add --set log.time=NAME.");
        sensorColumn = sheet.Find(SensorColumn);
        truthColumns = [.. scenario.States.Select(state => sheet.Find(TruthPrefix + state.Name))];
        inputsOfSensor = [.. scenario.Sensors.Select(sensor => sensor.Sensor.Model.Structure.Inputs.Span.ToArray())];
        sensorsByName = scenario.Sensors.Index()
            .ToDictionary(sensor => sensor.Item.Name, sensor => sensor.Index, StringComparer.OrdinalIgnoreCase)
            .GetAlternateLookup<ReadOnlySpan<char>>();

        // Where rows name their sensor, a log may leave out all the columns of a sensor that it never names.
        var places = new List<(int Column, int Sensor, int Component)>();
        foreach (var (index, sensor) in scenario.Sensors.Index())
        {
            if (sensorColumn >= 0 && scenario.Sensors.Length > 1 && sensor.Components.All(component => sheet.Find(component.Name) < 0))
                sensorsWithoutColumns |= 1UL << index;
            else
                places.AddRange(sensor.Components.Select((component, i) => (ColumnOf(sensor, component), index, sensor.Offset + i)));
        }

        measured = [.. places.GroupBy(place => place.Column, place => (place.Sensor, place.Component)).Select(column => new Measured(column.Key, [.. column]))];
        cells = new double[measured.Length];
        InputColumns = [.. scenario.Inputs.Select(input => sheet.Require(input, "an input that log.inputs lists"))];
    }

    public Clock Clock { get; }

    public int TimeColumn { get; }

    public int[] InputColumns { get; }

    /// <summary>The states that have a truth column.</summary>
    public IEnumerable<int> StatesWithTruth => Enumerable.Range(0, truthColumns.Length).Where(state => truthColumns[state] >= 0);

    /// <summary>What was passed over, once the last row has been read.</summary>
    public IEnumerable<string> Warnings
    {
        get
        {
            if (strayValues.Count > 0)
                yield return $"Values in the columns of a sensor other than the row's own were not used: {strayValues.Describe(sheet)}.";
            var truthKey = ColumnName.Key(TruthPrefix) + "_";
            var unmatched = sheet.Header
                .Where((name, column) => ColumnName.Key(name).StartsWith(truthKey, StringComparison.Ordinal) && !IsRead(column))
                .Select(name => (Name: name, Meant: Suggestion.Nearest(name, scenario.States.Where((_, i) => truthColumns[i] < 0).Select(state => TruthPrefix + state.Name))));
            foreach (var (name, meant) in unmatched.Where(column => column.Meant is not null))
                yield return $"Column {Sheet.Quote(name)} is the truth of no state, and was not used. Did you mean '{meant}'?";
        }
    }

    /// <summary>Every name that a column may have a meaning under, the time's first.</summary>
    public static string[] NamesIn(Scenario scenario) =>
    [
        scenario.TimeColumn,
        SensorColumn,
        .. scenario.Sensors.SelectMany(sensor => sensor.Components).Select(component => component.Name),
        .. scenario.Inputs,
        .. scenario.States.Select(state => TruthPrefix + state.Name),
    ];

    public bool Read(LogRow row)
    {
        if (!sheet.MoveNext())
            return false;

        row.Line = sheet.Line;
        row.Time = Clock.Read(sheet, TimeColumn);
        ReadNumbers(InputColumns, row.Inputs);
        ReadNumbers(truthColumns, row.Truth);
        for (var i = 0; i < measured.Length; i++)
            cells[i] = sheet.Number(measured[i].Column);
        row.NamedSensor = NamedSensor();
        ShareOut(row, row.NamedSensor >= 0 ? 1UL << row.NamedSensor : InferredSensors());
        RequireInputs(row);
        return true;
    }

    private bool IsRead(int column) =>
        truthColumns.Contains(column) || InputColumns.Contains(column) || measured.Any(other => other.Column == column);

    private int ColumnOf(ScenarioSensor sensor, Quantity component) =>
        sheet.Require(
            component.Name,
            $"sensor '{sensor.Name}'",
            scenario.Components.Length > 1 ? "If it was never measured, add it as an empty column." : "");

    private void ReadNumbers(int[] columns, double[] values)
    {
        for (var i = 0; i < columns.Length; i++)
            values[i] = columns[i] < 0 ? double.NaN : sheet.Number(columns[i]);
    }

    private int NamedSensor()
    {
        if (sensorColumn < 0)
            return -1;
        var name = sheet.Text(sensorColumn);
        if (!sensorsByName.TryGetValue(name, out var sensor))
        {
            return NumberReader.IsAbsent(name) ? -1 : throw sheet.Error(
                sensorColumn, $"The scenario has no sensor {Sheet.Quote(name)}.{Setting.Hint(name.ToString(), sensorsByName.Dictionary.Keys)}");
        }

        if (((sensorsWithoutColumns >> sensor) & 1) != 0)
        {
            throw sheet.Error(
                sensorColumn,
                $"Sensor {Sheet.Quote(name)} needs a column '{scenario.Sensors[sensor].Components[0].Name}', and there is none.");
        }

        return sensor;
    }

    /// <summary>
    /// A value in a column of one sensor alone shows that this sensor measured. Each shared column must then have one taker.
    /// </summary>
    private ulong InferredSensors()
    {
        var sensors = 0UL;
        for (var i = 0; i < measured.Length; i++)
        {
            if (!double.IsNaN(cells[i]) && measured[i].Takers.Length == 1)
                sensors |= measured[i].Sensors;
        }

        for (var i = 0; i < measured.Length; i++)
        {
            if (!double.IsNaN(cells[i]) && BitOperations.PopCount(measured[i].Sensors & sensors) != 1)
                throw Ambiguous(measured[i]);
        }

        return sensors;
    }

    private InputException Ambiguous(Measured column)
    {
        var names = string.Join(" or ", column.Takers.Select(taker => $"'{scenario.Sensors[taker.Sensor].Name}'"));
        return sheet.Error(column.Column, $"This value could come from sensor {names}. Say which in a column named '{SensorColumn}'.");
    }

    private void ShareOut(LogRow row, ulong sensors)
    {
        Array.Fill(row.Values, double.NaN);
        row.Sensors = 0;
        var hasStray = false;
        for (var i = 0; i < measured.Length; i++)
        {
            if (double.IsNaN(cells[i]))
                continue;
            row.Sensors |= measured[i].Sensors & sensors;
            hasStray |= (measured[i].Sensors & sensors) == 0;
            foreach (var (sensor, component) in measured[i].Takers)
                row.Values[component] = ((sensors >> sensor) & 1) != 0 ? cells[i] : double.NaN;
        }

        if (hasStray)
            strayValues.Add(row.Line);
    }

    private void RequireInputs(LogRow row)
    {
        for (var sensor = 0; sensor < inputsOfSensor.Length; sensor++)
        {
            foreach (var input in inputsOfSensor[sensor])
            {
                if (row.Has(sensor) && double.IsNaN(row.Inputs[input]))
                {
                    throw sheet.Error(
                        InputColumns[input],
                        $"Sensor '{scenario.Sensors[sensor].Name}' reads this input, so each of its rows must give it.");
                }
            }
        }
    }

    /// <summary>A column of measurements, and the place that it has in each sensor that measures it.</summary>
    private sealed record Measured(int Column, (int Sensor, int Component)[] Takers)
    {
        public ulong Sensors { get; } = Takers.Aggregate(0UL, (sensors, taker) => sensors | (1UL << taker.Sensor));
    }
}
