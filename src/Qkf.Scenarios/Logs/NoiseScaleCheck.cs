using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>Refuses a row whose inputs give a sensor's noise a scale that is not above zero, before any filter has run.</summary>
internal sealed class NoiseScaleCheck(ScenarioSensor sensor)
{
    private readonly double[] anyState = new double[sensor.Sensor.Model.StateSize];
    private readonly double[] scales = new double[sensor.Components.Length];

    /// <summary>Null where the row alone does not decide the scale. A filter then refuses it when it gets there.</summary>
    public static NoiseScaleCheck? For(ScenarioSensor sensor) =>
        sensor.Sensor.NoiseScale is { Reads.IsEmpty: true, Structure: { ReadsTime: false, Inputs.Length: > 0 } } ? new(sensor) : null;

    /// <summary>Empties the components whose scale has no value because an input has none, and says whether there were any.</summary>
    public static bool LeaveOutUnweighted(ScenarioSensor sensor, Span<double> values, ReadOnlySpan<double> inputs)
    {
        Span<double> scales = stackalloc double[values.Length];
        sensor.Sensor.ScalesAt(stackalloc double[sensor.Sensor.Model.StateSize], new(0, 1, inputs), scales);
        var hasLeftOut = false;
        for (var i = 0; i < values.Length; i++)
        {
            if (double.IsNaN(scales[i]) && !double.IsNaN(values[i]))
                (values[i], hasLeftOut) = (double.NaN, true);
        }

        return hasLeftOut;
    }

    /// <param name="values">Those of all the sensors.</param>
    /// <param name="inputs">The row's.</param>
    /// <param name="cells">Names the cell at fault.</param>
    public void Require(ReadOnlySpan<double> values, ReadOnlySpan<double> inputs, ValueReader cells)
    {
        sensor.Sensor.ScalesAt(anyState, new(0, 1, inputs), scales);
        for (var i = 0; i < scales.Length; i++)
        {
            if (scales[i] is > 0 and < double.PositiveInfinity || double.IsNaN(values[sensor.Offset + i]))
                continue;
            var what = sensor.RowNoise is null ? "noise_scale" : "deviation";
            var found = double.IsNaN(scales[i]) ? "undefined" : FormattableString.Invariant($"{scales[i]:G6}");
            throw cells.Error(
                sensor.Sensor.NoiseScale!.Structure.Inputs[0],
                $"This row makes the {what} of {sensor.Name}'s {sensor.Components[i].Name} {found}, and it must be finite and above zero. "
                + "Correct the cell, leave the measurement empty, bound the expression with max(), or leave such rows out with keep.");
        }
    }
}
