namespace Qkf.Filters;

/// <summary>
/// An update that takes a sensor's components one at a time, as scalar measurements. Derive from this record to write one of your own, and
/// give it to <see cref="Update.Sequential"/>. It then works with every source of moments, and allocates nothing.
/// </summary>
public abstract record SequentialRule
{
    /// <summary>The update of a component with this noise. It is asked for once, so slow preparation belongs here.</summary>
    /// <param name="noise">One component of the sensor's noise.</param>
    public abstract ScalarUpdate For(Noise noise);
}

/// <summary>
/// Corrects by one component. It must be a pure function. Where the sensor has a <see cref="Sensor.NoiseScale"/>, the component has been
/// divided by it, so the noise is always the stated one.
/// </summary>
/// <param name="residual">The measurement less its prediction, and less the noise's mean.</param>
/// <param name="signalVariance">Z, the variance of the noise-free measurement: <c>H P H'</c>, or that of the sigma points.</param>
public delegate ScalarCorrection ScalarUpdate(double residual, double signalVariance);

/// <summary>
/// The correction <c>x⁺ = x + P H' g</c> and <c>P⁺ = P − c P H' H P</c>. The Kalman filter has <c>g = r / S</c> and <c>c = 1 / S</c>.
/// </summary>
/// <param name="Score">g, which is minus the slope of the residual's log-density.</param>
/// <param name="Information">c, which is minus its curvature. It may be negative, and must not exceed 1 / Z.</param>
/// <param name="LogDensity">The residual's log-density, if it is not the Gaussian one.</param>
public readonly record struct ScalarCorrection(double Score, double Information, double? LogDensity = null);
