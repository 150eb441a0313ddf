using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Text;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>Gives a file's columns the meanings that a scenario has for them, and reads its rows in the order of the file.</summary>
internal sealed class RowReader
{
    public const string SensorColumn = LogFormat.SensorColumn;
    public const string TruthPrefix = LogFormat.TruthPrefix;

    private readonly InputTable table;
    private readonly Scenario scenario;
    private readonly SourceNames sourceNames;
    private readonly KeyColumn?[] sources;
    private readonly NumberColumn[] truths;
    private readonly int[][] inputsOfSensor;
    private readonly NoiseScaleCheck[] scaleChecks;
    private readonly HashSet<int> sourcesSeen = [];
    private readonly FlaggedRows unweighted = new();
    private string? emptyAccuracy;
    private ulong sensorsSeen;
    private bool hasSeenNone;

    /// <param name="file">The file, at its header.</param>
    /// <param name="format">What the scenario says of it.</param>
    /// <param name="scenario">Gives its columns their meanings.</param>
    /// <param name="sourceNames">Shared by the files of one log.</param>
    /// <param name="isOneOfSeveral">Whether other files may hold the sensors and inputs that it lacks.</param>
    public RowReader(InputFile file, FileFormat format, Scenario scenario, SourceNames sourceNames, bool isOneOfSeveral)
    {
        (table, this.scenario, this.sourceNames) = (file.Table, scenario, sourceNames);
        if (isOneOfSeveral && LacksLogColumns(table, scenario, format)
            && HasAny(table, scenario.States.SelectMany(state => new[] { state.Name, TruthPrefix + state.Name })))
        {
            var first = scenario.Sensors[0];
            throw table.Missing(first.Components[0].Name, $"sensor '{first.Name}'", "If this file is the truth, put --truth before it.");
        }

        Times = new(file);
        Measurements = new(table, scenario, file.IsOwn ? null : format.Sensor, isOneOfSeveral);
        Inputs = new(file, scenario.Inputs, format.Lookups);
        inputsOfSensor = [.. scenario.Sensors.Select(sensor => sensor.RowInputs.ToArray())];
        scaleChecks = [.. scenario.Sensors.Select(NoiseScaleCheck.For).OfType<NoiseScaleCheck>()];
        RequireColumns(isOneOfSeveral);

        NumberColumn[] all = [.. scenario.States.Select(state => table.Numbers(TruthPrefix + state.Name))];
        if (!isOneOfSeveral
            && Array.FindIndex(all, truth => truth is { Exists: false, Source.Header.Length: > 0 }) is >= 0 and var misnamed)
        {
            throw table.Missing(TruthPrefix + scenario.States[misnamed].Name, $"the truth of {scenario.States[misnamed].Name}");
        }

        truths = Array.FindAll(all, truth => truth.Exists);
        Layout = new(scenario, [.. Enumerable.Range(0, all.Length).Where(state => all[state].Exists)]);
        sources = Array.ConvertAll(Layout.SensorsWithSource, sensor => KeyColumn.Find(file, scenario.Sensors[sensor].SourceColumn!)
            ?? (file.IsOwn || !Holds(sensor)
                ? null
                : throw table.Missing(scenario.Sensors[sensor].SourceColumn!, $"the source of sensor '{scenario.Sensors[sensor].Name}'")));
    }

    public TimeReader Times { get; }

    public MeasurementReader Measurements { get; }

    public ValueReader Inputs { get; }

    public RowLayout Layout { get; }

    /// <summary>What was passed over, once the last row has been read.</summary>
    public IEnumerable<string> Warnings => [.. Times.Warnings, .. Measurements.Warnings, .. Unweighted(), .. UnusedTruth()];

    /// <summary>Each name of the scenario's that the file gives, and where from.</summary>
    public IEnumerable<(string Name, string From)> Matches
    {
        get
        {
            IEnumerable<(string Name, string? From)> all =
            [
                (TableFormat.DefaultTimeColumn, Times.Describe()),
                (SensorColumn, Measurements.NamesSensors ? TablePlace.Quote(table.Header[table.Find(SensorColumn)]) : null),
                .. scenario.Components.Select((component, i) => (component.Name, Measurements.Describe(i))),
                .. scenario.Inputs.Select((input, i) => (input, Inputs.Describe(i))),
                .. Layout.SensorsWithSource.Select((sensor, i) => ($"source of {scenario.Sensors[sensor].Name}", sources[i]?.Describe())),
                .. Layout.StatesWithTruth.Select(
                    (state, i) => (TruthPrefix + scenario.States[state].Name, (string?)truths[i].Describe(table))),
            ];
            return all.Where(match => match.From is not null).Select(match => (match.Name, match.From!));
        }
    }

    /// <summary>Every name that a column may have a meaning under.</summary>
    public static string[] NamesIn(Scenario scenario, FileFormat format) =>
    [
        SensorColumn,
        .. scenario.Sensors.SelectMany(sensor => sensor.Components).Concat(scenario.Components).Select(component => component.Name),
        .. scenario.Inputs,
        .. scenario.States.Select(state => TruthPrefix + state.Name),
        .. scenario.Sensors.Select(sensor => sensor.SourceColumn).OfType<string>(),
        .. format.Lookups.Select(lookup => lookup.Column),
    ];

    /// <summary>Whether a table has none of the columns for which a log is read: no measurement, and no input of the dynamics.</summary>
    public static bool LacksLogColumns(InputTable table, Scenario scenario, FileFormat format) => !HasAny(
        table,
        [
            .. scenario.Sensors.SelectMany(sensor => sensor.Components).Concat(scenario.Components).Select(component => component.Name),
            .. scenario.DynamicsInputs.Select(input => scenario.Inputs[input]),
            .. format.Lookups.Select(lookup => lookup.Column),
        ]);

    public InputException MissingInput(int input) => Inputs.Missing(input, "an input that log.inputs lists");

    /// <summary>Fills in the next row as <see cref="Layout"/> has it.</summary>
    public bool Read(Span<double> cells)
    {
        if (!Times.MoveNext())
            return false;

        var inputs = cells[Layout.Inputs..Layout.Sources];
        Inputs.Read(inputs);
        for (var i = 0; i < truths.Length; i++)
            cells[Layout.Truth + i] = truths[i].Read(table);
        var (sensors, named) = Measurements.Read(cells[RowLayout.Values..Layout.Inputs]);
        var startsSeries = sensors == 0 ? !hasSeenNone : (sensors & ~sensorsSeen) != 0;
        (sensorsSeen, hasSeenNone) = (sensorsSeen | sensors, hasSeenNone || sensors == 0);
        if (inputs.Length > 0)
            (sensors, named) = RequireInputs(sensors, named, cells[RowLayout.Values..Layout.Inputs], inputs);
        for (var i = 0; i < sources.Length; i++)
        {
            var hasMeasured = ((sensors >> Layout.SensorsWithSource[i]) & 1) != 0;
            var source = hasMeasured && sources[i] is { } column ? sourceNames.Read(column) : -1;
            cells[Layout.Sources + i] = source;
            startsSeries |= source >= 0 && sourcesSeen.Add(source);
        }

        if (startsSeries)
            Times.StartSeries();
        RowLayout.WriteFixed(cells, Times.Time, table.Line, sensors, named);
        foreach (var check in scaleChecks)
            check.Require(cells[RowLayout.Values..Layout.Inputs], inputs, Inputs);
        return true;
    }

    private static bool HasAny(InputTable table, IEnumerable<string> names) =>
        names.Select(table.Format.HeaderOf).Select(ColumnName.UnmarkedKey).Intersect(table.Header.Select(ColumnName.UnmarkedKey)).Any();

    private bool Holds(int sensor) => ((Measurements.Sensors >> sensor) & 1) != 0;

    private void RequireColumns(bool isOneOfSeveral)
    {
        var needed = isOneOfSeveral
            ? inputsOfSensor.Where((_, sensor) => Holds(sensor)).SelectMany(inputs => inputs)
            : Enumerable.Range(0, scenario.Inputs.Length);
        if (needed.FirstOrDefault(input => !Inputs.Has(input), -1) is >= 0 and var missing)
            throw MissingInput(missing);

        // A file with no measurement must give inputs of the dynamics. Otherwise a column is misnamed, or it is not a log.
        if (isOneOfSeveral && Measurements.Sensors == 0 && !scenario.DynamicsInputs.Any(Inputs.Has))
            throw Measurements.Missing(0);
    }

    /// <summary>A measurement with no accuracy is left out, as a receiver's is before its fix. Any other input must be there.</summary>
    /// <returns>The sensors that still have a value, and the one that the row is from or -1.</returns>
    private (ulong Sensors, int Named) RequireInputs(ulong sensors, int named, Span<double> values, ReadOnlySpan<double> inputs)
    {
        for (var index = 0; index < inputsOfSensor.Length; index++)
        {
            foreach (var input in inputsOfSensor[index])
            {
                if (((sensors >> index) & 1) == 0 || !double.IsNaN(inputs[input]))
                    continue;
                var sensor = scenario.Sensors[index];
                if (sensor.Sensor.Model.Structure.Inputs.Span.Contains(input) || sensor.SourceInputs.Contains(input))
                {
                    throw Inputs.Error(input, $"Sensor '{sensor.Name}' reads this input, so each of its rows must give it. "
                        + "To leave out the rows that do not, use keep or where.");
                }

                var own = values.Slice(sensor.Offset, sensor.Components.Length);
                if (NoiseScaleCheck.LeaveOutUnweighted(sensor, own, inputs))
                {
                    unweighted.Add(table.Line);
                    emptyAccuracy ??= Inputs.HeaderOf(input);
                }

                if (!own.ContainsAnyExcept(double.NaN))
                    (sensors, named) = (sensors & ~(1UL << index), named < 0 && sensors == 1UL << index ? index : named);
            }
        }

        return (sensors, named);
    }

    private IEnumerable<string> Unweighted() => emptyAccuracy is null
        ? []
        : [
            $"Measurements were left out where a column that their noise reads, such as {TablePlace.Quote(emptyAccuracy)}, has no value: "
                + $"{unweighted.Describe(table.Place)}. To leave out those rows whole, use keep.",
        ];

    /// <summary>
    /// It does not say which state a column was meant for, since <c>true_y</c> is as near to <c>true_x</c> as a misspelling is.
    /// </summary>
    private IEnumerable<string> UnusedTruth()
    {
        string[] lacking =
            [.. scenario.States.Where((_, i) => !Layout.StatesWithTruth.Contains(i)).Select(state => TruthPrefix + state.Name)];
        return table.Header
            .Where((name, column) => !table.IsUsed(column) && ColumnName.Key(name).StartsWith("TRUE_", StringComparison.Ordinal))
            .Where(name => Suggestion.Nearest(name, lacking) is not null)
            .Select(name => $"Column {TablePlace.Quote(name)} is the truth of no state, and was not used. "
                + $"There is no {TablePlace.QuoteAll(lacking)}.");
    }
}
