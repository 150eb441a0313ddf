namespace Qkf.Scenarios.Logs;

/// <summary>Where the parts of a log's row are among the numbers that a spool holds for it.</summary>
internal sealed class RowLayout
{
    private const int Fixed = 3;

    public RowLayout(Scenario scenario, int[] statesWithTruth)
    {
        SensorsWithSource = [.. Enumerable.Range(0, scenario.Sensors.Length).Where(i => scenario.Sensors[i].SourceColumn is not null)];
        StatesWithTruth = statesWithTruth;
        Inputs = Values + scenario.Components.Length;
        Sources = Inputs + scenario.Inputs.Length;
        Truth = Sources + SensorsWithSource.Length;
        Width = Truth + statesWithTruth.Length;
    }

    public static int Values => Fixed;

    public int Inputs { get; }

    /// <summary>A source is its number in a <see cref="SourceNames"/>, or -1.</summary>
    public int Sources { get; }

    public int Truth { get; }

    public int Width { get; }

    public int[] SensorsWithSource { get; }

    public int[] StatesWithTruth { get; }

    public static void WriteFixed(Span<double> cells, double time, long line, ulong sensors, int namedSensor)
    {
        cells[0] = time;
        cells[1] = BitConverter.Int64BitsToDouble((line << 8) | (byte)namedSensor);
        cells[2] = BitConverter.UInt64BitsToDouble(sensors);
    }

    public static ulong SensorsOf(ReadOnlySpan<double> cells) => BitConverter.DoubleToUInt64Bits(cells[2]);

    /// <summary>Fills all of a row but its time and its file.</summary>
    public void Unpack(ReadOnlySpan<double> cells, SourceNames names, LogRow row)
    {
        var place = BitConverter.DoubleToInt64Bits(cells[1]);
        (row.Line, row.NamedSensor, row.Sensors) = (place >> 8, (sbyte)place, SensorsOf(cells));
        var cell = Fixed;
        foreach (ref var value in row.Values.AsSpan())
            value = cells[cell++];
        foreach (ref var input in row.Inputs.AsSpan())
            input = cells[cell++];
        foreach (var sensor in SensorsWithSource)
            row.Sources[sensor] = names[(int)cells[cell++]];
        foreach (var state in StatesWithTruth)
            row.Truth[state] = cells[cell++];
    }
}
