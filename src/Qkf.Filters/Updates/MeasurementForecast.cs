using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>What a sensor is expected to measure, before any measurement: what a tracker gates on.</summary>
/// <param name="Mean">The predicted measurement, the noise's mean included.</param>
/// <param name="PackedCovariance">S, the residual's covariance.</param>
/// <param name="PackedSignal">Z, the part of S that comes from the state rather than the noise.</param>
internal sealed record MeasurementForecast(ValueArray<double> Mean, ValueArray<double> PackedCovariance, ValueArray<double> PackedSignal)
{
    public double Covariance(int i, int j) => PackedCovariance[Packed.Index(i, j)];

    public double Signal(int i, int j) => PackedSignal[Packed.Index(i, j)];
}
