using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Fitting;

/// <summary>The place in a filter's state of one source's errors, which are those of the time when it last measured.</summary>
/// <param name="start">Of its first component.</param>
/// <param name="components">How many its sensor has.</param>
internal sealed class ErrorSlot(int start, int components)
{
    private readonly double[] measuredAt = new double[components];

    public int Start => start;

    public string? Source { get; private set; }

    /// <summary>The row after which that source never measures again.</summary>
    public long LastRow { get; private set; }

    public double Time { get; set; }

    public void GiveTo(string? source, long lastRow)
    {
        (Source, LastRow, Time) = (source, lastRow, double.NegativeInfinity);
        Array.Fill(measuredAt, double.NegativeInfinity);
    }

    /// <summary>False if this component has already been measured at <see cref="Time"/>.</summary>
    public bool TryMeasure(int component)
    {
        var isNew = measuredAt[component] < Time;
        measuredAt[component] = Time;
        return isNew;
    }
}

/// <summary>Gives each source an <see cref="ErrorSlot"/>. One that has gone makes room, so the cost follows those alive.</summary>
internal sealed class ErrorSlots(SystemModel model, TrialLog log)
{
    /// <summary>A row costs the square of this.</summary>
    public const int MostErrors = 256;

    // The correlations that are lost in rounding, and that would not be missed.
    private const double Faded = 1e-9;
    private const double Slight = 0.01;

    private readonly List<ErrorSlot>[] bySensor = [.. model.Sensors.Select(_ => new List<ErrorSlot>())];

    /// <summary>The size of the whole state.</summary>
    public int End { get; private set; } = model.Prior.Size;

    /// <summary>Whether, for lack of room, it has given away the slot of a source whose errors still mattered.</summary>
    public bool HasForgotten { get; private set; }

    /// <summary>The slot of the source that measures in this row, and the correlation of its errors now with those in the slot.</summary>
    public (ErrorSlot Slot, double Correlation) Take(int sensor, LogRow row, long number)
    {
        // White errors are correlated with nothing, so all the sensor's sources share one slot.
        var time = model.Sensors[sensor].CorrelationTime;
        var source = time is null ? null : row.Sources[sensor];
        var slot = Find(sensor, source);
        if (slot is null)
            (slot = Vacate(sensor, row.Time, number)).GiveTo(source, log.LastRowOf(sensor, source));
        var correlation = CorrelationOf(slot, row.Time, time);
        slot.Time = row.Time;
        return (slot, correlation);
    }

    private static double CorrelationOf(ErrorSlot slot, double now, double? correlationTime) =>
        correlationTime is { } time ? Math.Exp((slot.Time - now) / time) : 0;

    private ErrorSlot? Find(int sensor, string? source)
    {
        foreach (var slot in bySensor[sensor])
        {
            if (slot.Source == source)
                return slot;
        }

        return null;
    }

    private ErrorSlot Vacate(int sensor, double now, long row)
    {
        double WorthOf(ErrorSlot slot) => slot.LastRow < row ? 0 : CorrelationOf(slot, now, model.Sensors[sensor].CorrelationTime);
        var size = model.Sensors[sensor].Noise.Size;
        if (bySensor[sensor].MinBy(WorthOf) is { } least && (WorthOf(least) < Faded || End + size > model.Prior.Size + MostErrors))
        {
            HasForgotten |= WorthOf(least) > Slight;
            return least;
        }

        bySensor[sensor].Add(new(End, size));
        End += size;
        return bySensor[sensor][^1];
    }
}
