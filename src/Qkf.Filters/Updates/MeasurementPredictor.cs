using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>Gives an update all that it starts from, for the components that are present.</summary>
internal sealed class MeasurementPredictor
{
    private readonly UpdatePlan?[] planByCount;

    public MeasurementPredictor(Sensor sensor, Projector projector, bool quadratic)
    {
        foreach (var bias in sensor.Bias)
            Require.Finite(bias, "mean of the noise");
        var terms = Monomials.Of(sensor.Noise.Size, quadratic);
        (Projector, Noise) = (projector, MomentTable.Of(sensor.Noise, terms));
        planByCount = new UpdatePlan?[terms.Components + 1];
        planByCount[^1] = Complete = new(projector.LayoutFor(terms), Pattern.Of(new(Noise)));
    }

    public Projector Projector { get; }

    /// <summary>The <see cref="MomentTable"/> of all the components.</summary>
    public double[] Noise { get; }

    /// <summary>The plan for a measurement with no component missing.</summary>
    public UpdatePlan Complete { get; }

    public bool IsLinearized => Complete.Layout.Jacobian is not null;

    public UpdatePlan PlanFor(int components) => planByCount[components] ??= NewPlan(components);

    /// <summary>The <see cref="MomentTable"/> of the components present.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> NoiseOf(scoped in Measurement measurement, UpdatePlan plan, Workspace work) =>
        measurement.IsComplete ? Noise : MomentTable.Select(Noise, Complete.Layout.Terms, plan.Layout.Terms, measurement.Components, work);

    /// <summary>The projection, which starts with the noise-free prediction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Projection Predict(FilterState state, scoped in Measurement measurement, Workspace work)
    {
        var plan = PlanFor(measurement.Count);
        return new(plan, Projector.Project(state, measurement, plan.Layout, work), NoiseOf(measurement, plan, work));
    }

    /// <summary>The projection, which starts with the scaled residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Projection Compare(FilterState state, scoped in Measurement measurement, Workspace work)
    {
        var projection = Predict(state, measurement, work);
        measurement.ToResidual(projection.Cells, work);
        return projection;
    }

    private UpdatePlan NewPlan(int components)
    {
        var terms = Monomials.Of(components, Complete.Definition.Quadratic);
        return new(Projector.LayoutFor(terms), MomentTable.PatternOfAny(Noise, Complete.Layout.Terms, terms));
    }
}
