using Qkf.Data;
using Qkf.Data.Reading;

namespace Qkf.Scenarios.Logs;

/// <summary>What a first reading of a whole log finds out: its extent, its disorder, and the faults that no single row shows.</summary>
internal sealed class LogSurvey(Scenario scenario)
{
    // A sensor may report from 0 to 2π, with noise on top.
    private const double LargestAngle = 7;

    private readonly int[] angles = [.. scenario.Sensors.SelectMany(sensor => sensor.Sensor.Angles.Select(angle => sensor.Offset + angle))];
    private readonly double[] inputSince = [.. scenario.Inputs.Select(_ => double.PositiveInfinity)];
    private readonly double[] earliestInputs = new double[scenario.Inputs.Length];
    private readonly Tally late = new();
    private readonly Tally largeAngles = new();
    private long earliestLine;
    private double latest = double.NegativeInfinity;
    private ulong sensors;

    public long Rows { get; private set; }

    public double Earliest { get; private set; } = double.PositiveInfinity;

    /// <summary>The most by which a row's time falls behind that of a row above it.</summary>
    public double Lateness { get; private set; }

    public void Add(LogRow row)
    {
        Rows++;
        sensors |= row.Sensors;
        if (row.Time < Earliest)
        {
            (Earliest, earliestLine) = (row.Time, row.Line);
            row.Inputs.CopyTo(earliestInputs, 0);
        }

        if (row.Time < latest)
            late.Add(row.Line);
        latest = Math.Max(latest, row.Time);
        Lateness = Math.Max(Lateness, latest - row.Time);
        for (var input = 0; input < inputSince.Length; input++)
        {
            if (row.Time < inputSince[input] && !double.IsNaN(row.Inputs[input]))
                inputSince[input] = row.Time;
        }

        foreach (var angle in angles)
        {
            if (Math.Abs(row.Values[angle]) > LargestAngle)
            {
                largeAngles.Add(row.Line);
                break;
            }
        }
    }

    /// <summary>Refuses a log that cannot be filtered from a prior that holds <paramref name="lead"/> before its earliest row.</summary>
    public void RequireStart(double lead, Sheet sheet, RowReader reader)
    {
        if (lead < 0)
        {
            throw new InputException(
                $"{sheet.Place(earliestLine, reader.TimeColumn)}: The row is earlier than state.time, when the prior holds. Move or remove state.time.");
        }

        foreach (var input in scenario.Dynamics.Model.Structure.Inputs.Span)
        {
            if (lead > 0 ? double.IsNaN(earliestInputs[input]) : latest > Earliest && inputSince[input] > Earliest)
            {
                throw new InputException(
                    $"{sheet.Place(earliestLine, reader.InputColumns[input])}: The dynamics read this input, so the earliest row must give it. "
                    + "In later rows an empty cell keeps the last value.");
            }
        }
    }

    public IEnumerable<string> Warnings(Sheet sheet)
    {
        if (late.Count > 0)
            yield return $"Rows were out of order, and have been sorted by time: {late.Describe(sheet)}.";
        if (largeAngles.Count > 0)
            yield return $"Angles are read as radians, but some exceed a full turn: {largeAngles.Describe(sheet)}. Convert them if they are degrees.";
        if (Rows > 0 && sensors == 0)
            yield return "No row holds a measurement.";
    }
}
