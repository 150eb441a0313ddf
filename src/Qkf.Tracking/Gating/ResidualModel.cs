using MathNet.Numerics.Distributions;
using Qkf.Filters;
using Qkf.Filters.Algebra;

namespace Qkf.Tracking.Gating;

/// <summary>The distribution of a sensor's residuals: a track's Gaussian uncertainty plus noise of any shape.</summary>
/// <remarks>
/// Each component has its own distribution, from <see cref="NoiseShape"/>, and their normal scores u are taken to be jointly Gaussian
/// with the residual's correlations C. The gate is <c>u' C^-1 u &lt;= threshold</c>. For Gaussian noise that is the usual ellipsoid;
/// for skewed noise it reaches out along the long tail and draws in on the short one.
/// </remarks>
internal sealed class ResidualModel(Sensor sensor, double gateProbability)
{
    private readonly Sensor sensor = sensor;
    private readonly NoiseShape[] shapes = NoiseShape.Of(sensor.Noise);
    private readonly double threshold = ChiSquared.InvCDF(sensor.Noise.Size, gateProbability);

    public int Size => shapes.Length;

    /// <summary>The gate of a track, or null if its expectation is not finite.</summary>
    /// <param name="measurement">The mean of its detection, the noise's bias included.</param>
    /// <param name="covariance">The covariance of that detection without the noise, packed.</param>
    public Gate? GateAround(ValueArray<double> measurement, ValueArray<double> covariance) =>
        measurement.Items.All(double.IsFinite) && covariance.Items.All(double.IsFinite)
            ? new Gate(this, measurement, covariance)
            : null;

    /// <summary>Where one track's detection may fall, and how likely it is to fall there.</summary>
    internal readonly struct Gate(ResidualModel model, ValueArray<double> measurement, ValueArray<double> covariance)
    {
        /// <summary>A box that holds the whole gate.</summary>
        public void Bound(Span<double> lower, Span<double> upper)
        {
            for (var i = 0; i < model.Size; i++)
            {
                var (below, above) = model.shapes[i].Reach(Math.Sqrt(model.threshold), TrackVariance(i));
                (lower[i], upper[i]) = (measurement[i] + below, measurement[i] + above);
            }
        }

        /// <summary>The density of the track's detection at <paramref name="detection"/>, or zero outside the gate.</summary>
        public double Likelihood(ReadOnlySpan<double> detection)
        {
            using var scope = Workspace.Open();
            var scores = scope.Work.Take(model.Size);
            var logDensity = 0.0;
            for (var i = 0; i < model.Size; i++)
            {
                var residual = detection[i] - measurement[i];
                var (logMarginal, score) = model.shapes[i].At(model.sensor.Angles.Contains(i) ? Angle.Wrap(residual) : residual, TrackVariance(i));
                scores[i] = score;
                logDensity += logMarginal + score * score / 2;
            }

            var correlations = Correlations(scope.Work);
            correlations.Decorrelate(scores.AsReals());
            var distance = correlations.SquaredLength(scores.AsReals()).Value;
            var inverseDeterminant = 1.0;
            foreach (var inversePivot in correlations.InversePivots)
                inverseDeterminant *= inversePivot.Value;
            return distance <= model.threshold ? Math.Exp(logDensity - distance / 2) * Math.Sqrt(inverseDeterminant) : 0;
        }

        private double TrackVariance(int i) => Math.Max(covariance[Packed.Index(i, i)], 0);

        private Ldl<Real> Correlations(Workspace work)
        {
            var noise = model.sensor.Noise;
            var packed = work.Take(covariance.Length);
            var deviations = work.Take(model.Size);
            for (var i = 0; i < model.Size; i++)
            {
                deviations[i] = Math.Sqrt(TrackVariance(i) + noise.Covariance(i, i));
                packed[Packed.Index(i, i)] = 1;
                for (var j = 0; j < i; j++)
                    packed[Packed.Index(i, j)] = (covariance[Packed.Index(i, j)] + noise.Covariance(i, j)) / (deviations[i] * deviations[j]);
            }

            return new Ldl<Real>(packed.AsReals(), model.Size, work);
        }
    }
}
