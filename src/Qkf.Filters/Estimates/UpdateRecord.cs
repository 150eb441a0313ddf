using System.Diagnostics.CodeAnalysis;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>
/// What the updates at an estimate's time measured, the newest first: the record of the forward pass that the smoother reads. An
/// estimate's moments tell the same, but only as far as their rounding and an ensemble's sampling error allow.
/// </summary>
/// <param name="Slopes">A row for each component of a linear sensor. For any other, a unit row for each state that it reads.</param>
/// <param name="Noise">The packed covariance of the components' noise, as the update counted it. Empty if the sensor is not linear.</param>
internal sealed record UpdateRecord(ValueArray<double> Slopes, ValueArray<double> Noise)
{
    /// <summary>Beyond this many updates at one time, an estimate stops recording them.</summary>
    public const int MostUpdates = 64;

    /// <summary>There has been no update.</summary>
    public static UpdateRecord None { get; } = new(Slopes: default, Noise: default);

    /// <summary>A user's step has replaced the moments, which leaves the record unknown even after the next prediction.</summary>
    public static UpdateRecord Replaced { get; } = new(Slopes: default, Noise: default) { Updates = -1 };

    /// <summary>
    /// With NaN for a missing component. Empty where it is still the estimate's own, so that the estimates of a log can share one record.
    /// </summary>
    public ValueArray<double> Residual { get; init; }

    public UpdateRecord? Earlier
    {
        get;
        init => (field, Updates) = (value, 1 + (value?.Updates ?? 0));
    }

    /// <summary>How many records the chain has.</summary>
    public int Updates { get; private init; }

    /// <summary>Null stands for a record that is not known.</summary>
    public static bool IsKnown([NotNullWhen(true)] UpdateRecord? record) => record is { Updates: >= 0 };

    /// <summary>The records in the order of their updates.</summary>
    public UpdateRecord[] InOrder()
    {
        var records = new UpdateRecord[Updates];
        for (var record = this; record is { Updates: > 0 }; record = record.Earlier)
            records[record.Updates - 1] = record;
        return records;
    }
}
