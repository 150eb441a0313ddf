using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Logs;

/// <summary>One simulated run, laid out as a recorded log with truth: a row for each sensor at each step.</summary>
/// <remarks>A step at which no sensor measures has one row, with its time, inputs and truth.</remarks>
internal sealed class SimulatedLog
{
    public const string Kind = "simulation";

    private readonly Scenario scenario;
    private readonly int steps;
    private readonly string[] measured;
    private readonly bool namesSensors;

    public SimulatedLog(Scenario scenario)
    {
        this.scenario = scenario;
        steps = scenario.RequireSimulation().Steps;
        measured = [.. scenario.Sensors.SelectMany(sensor => sensor.Components).Select(component => component.Name).Distinct()];
        namesSensors = scenario.Sensors.Length > 1;
    }

    public IReadOnlyList<Column> Columns =>
    [
        Column.Number(scenario.TimeColumn),
        .. namesSensors ? new[] { Column.Text(RowReader.SensorColumn) } : [],
        .. measured.Concat(scenario.Inputs)
            .Concat(scenario.Truth.States.Select(state => RowReader.TruthPrefix + state))
            .Select(Column.Number),
    ];

    /// <summary>The same seed and run give the same truth and measurements as in a campaign.</summary>
    public void Write(TableWriter table, ulong seed, ulong run, CancellationToken cancellation)
    {
        var simulator = new Simulator(scenario, seed, run);
        var places = scenario.Sensors
            .Select(sensor => sensor.Components.Select(component => Array.IndexOf(measured, component.Name)).ToArray()).ToArray();
        var cells = new double[measured.Length];
        Array.Fill(cells, double.NaN);

        // Unless the scenario says when its prior holds, a log's earliest row does. So the log starts with a row that measures nothing.
        if (scenario.StartTime is null && scenario.StartDate is null)
            WriteRow("", [.. scenario.Truth.States.Select(_ => double.NaN)]);

        while (simulator.Step < steps)
        {
            cancellation.ThrowIfCancellationRequested();
            simulator.Advance();
            RequireFinite(simulator.Inputs, "an input", "Check simulation.inputs.");
            RequireFinite(simulator.TrueState, "the truth", simulator.Failure ?? Advice.CheckDynamics);
            var rows = 0;
            for (var sensor = 0; sensor < places.Length; sensor++)
            {
                if (!simulator.Measures(sensor))
                    continue;
                var values = simulator.Reading(sensor).Values;
                RequireFinite(values, "a measurement", "Check [sensors], or take fewer steps.");
                for (var i = 0; i < values.Length; i++)
                    cells[places[sensor][i]] = values[i];
                WriteRow(scenario.Sensors[sensor].Name, simulator.TrueState);
                Array.Fill(cells, double.NaN);
                rows++;
            }

            if (rows == 0)
                WriteRow("", simulator.TrueState);
        }

        table.Complete();

        void WriteRow(string sensor, ReadOnlySpan<double> truth)
        {
            table.Add(simulator.Time);
            if (namesSensors)
                table.Add(sensor);
            table.Add(cells);
            table.Add(simulator.Inputs);
            table.Add(truth);
            table.EndRow();
        }

        void RequireFinite(ReadOnlySpan<double> values, string what, string cure)
        {
            foreach (var value in values)
            {
                if (!double.IsFinite(value))
                    throw new InputException($"At step {simulator.Step} of the simulation, {what} is not finite. {cure}");
            }
        }
    }
}
