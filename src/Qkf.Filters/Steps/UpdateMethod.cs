using Qkf.Filters.Rules;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;

namespace Qkf.Filters.Steps;

/// <summary>Which update an <see cref="Update"/> is. It compares by value, and builds the corrector that does the work.</summary>
internal abstract record UpdateMethod
{
    /// <summary>The highest power of the residual, for the updates that are polynomials in it.</summary>
    public virtual int? Degree => null;

    /// <summary>Whether its likelihood describes the noise's shape, as a shadow needs. For the others a mixture stands in.</summary>
    public virtual bool HasDensity => false;

    public abstract Corrector CorrectorFor(Sensor sensor, Moments moments, bool isGuarded);

    internal sealed record Joint(bool IsQuadratic) : UpdateMethod
    {
        public override int? Degree => IsQuadratic ? 2 : 1;

        public override Corrector CorrectorFor(Sensor sensor, Moments moments, bool isGuarded) =>
            new LeastSquaresCorrector(sensor, moments, IsQuadratic, IsQuadratic && isGuarded ? new(sensor) : null);
    }

    internal sealed record Polynomial(int Power) : UpdateMethod
    {
        public override int? Degree => Power;

        public override Corrector CorrectorFor(Sensor sensor, Moments moments, bool isGuarded)
        {
            var status = Power switch { 1 => StepStatus.Linear, 2 => StepStatus.Quadratic, _ => StepStatus.Nonlinear };
            var safeguard = isGuarded && Power > 1 ? new Safeguard(sensor) : null;
            var straight = new SequentialCorrector(sensor, moments, new PolynomialRule(Power, isGuarded), status, safeguard);

            // Correlated components cannot be drawn for one at a time, so they keep the form for a straight sensor.
            if (Power == 1 || straight.Predictor.Projector is JacobianProjector || straight.HasSharedNoise)
                return straight;
            var curved = new CurvedPolynomialRule(Power, sensor.Noise, isGuarded);
            return new RuleCorrector(straight.Linear, curved, status, safeguard is null ? null : (safeguard, straight));
        }
    }

    internal sealed record Mixture : UpdateMethod
    {
        public override bool HasDensity => true;

        public override Corrector CorrectorFor(Sensor sensor, Moments moments, bool isGuarded) =>
            new SequentialCorrector(sensor, moments, new MixtureRule(isGuarded), StepStatus.Nonlinear);
    }

    internal sealed record Sequential(SequentialRule Rule) : UpdateMethod
    {
        public override bool HasDensity => true;

        public override Corrector CorrectorFor(Sensor sensor, Moments moments, bool isGuarded) =>
            new SequentialCorrector(sensor, moments, Rule, StepStatus.Nonlinear);
    }

    internal sealed record Whole(UpdateRule Rule) : UpdateMethod
    {
        public override Corrector CorrectorFor(Sensor sensor, Moments moments, bool isGuarded) =>
            new RuleCorrector(new(sensor, moments, isQuadratic: false), Rule, StepStatus.Nonlinear);
    }
}
