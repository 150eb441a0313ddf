namespace Qkf.Filters.Estimates;

/// <summary>An <see cref="Observation"/> in the caller's memory, for loops that must not allocate.</summary>
internal readonly ref struct Reading(double time, ReadOnlySpan<double> values, ReadOnlySpan<double> inputs = default, string? sensor = null)
{
    public double Time { get; } = time;

    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<double> Inputs { get; } = inputs;

    public string? Sensor { get; } = sensor;

    public ReadOnlySpan<double> Controls { get; init; }

    public string? Source { get; init; }

    public bool HasValues
    {
        get
        {
            foreach (var value in Values)
            {
                if (!double.IsNaN(value))
                    return true;
            }

            return false;
        }
    }

    public Observation ToObservation() =>
        new(Time, Values) { Inputs = [.. Inputs], Controls = [.. Controls], Sensor = Sensor, Source = Source };
}
