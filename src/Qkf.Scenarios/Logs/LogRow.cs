using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>A row of a log, laid out for its scenario. NaN marks whatever the row does not give.</summary>
internal sealed class LogRow(Scenario scenario)
{
    /// <summary>Which of <see cref="MeasurementLog.Files"/> it is from.</summary>
    public int File { get; set; }

    /// <summary>Its line in a text file, or its row in any other, counted from 1.</summary>
    public long Line { get; set; }

    public double Time { get; set; }

    /// <summary>A bit for each sensor that measured something here. With none, the row only predicts.</summary>
    public ulong Sensors { get; set; }

    /// <summary>The sensor that the row says it is from, even if it has no values; or -1.</summary>
    public int NamedSensor { get; set; } = -1;

    /// <summary>In the order of <see cref="Scenario.Components"/>.</summary>
    public double[] Values { get; } = new double[scenario.Components.Length];

    public double[] Inputs { get; } = new double[scenario.Inputs.Length];

    /// <summary>A value for each state.</summary>
    public double[] Truth { get; } = Enumerable.Repeat(double.NaN, scenario.States.Length).ToArray();

    /// <summary>
    /// For each sensor that measured here and has a source column, the text in it; otherwise null. One source is always the same string.
    /// </summary>
    public string?[] Sources { get; } = new string?[scenario.Sensors.Length];

    public bool Has(int sensor) => ((Sensors >> sensor) & 1) != 0;

    public Span<double> ValuesOf(ScenarioSensor sensor) => Values.AsSpan(sensor.Offset, sensor.Components.Length);
}
