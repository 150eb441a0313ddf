using System.Runtime.Intrinsics;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Batching;

/// <summary>
/// A linear or quadratic <see cref="Update"/> across lanes. It takes the usual outcomes of <see cref="LeastSquaresCorrector"/>, and
/// declines a lane that has any other.
/// </summary>
internal sealed class LaneUpdate
{
    private readonly Sensor sensor;
    private readonly UpdatePlan plan;
    private readonly double[] noise;
    private readonly double gate;
    private readonly LaneModel model;
    private readonly (PointProjector Projector, CompiledTape Sums)? points;

    private LaneUpdate(Update update, LeastSquaresCorrector corrector, (PointProjector, CompiledTape)? points)
    {
        (sensor, gate, model) = (update.Sensor, update.Gate ?? double.PositiveInfinity, LaneModel.Of(update.Sensor.Model));
        (plan, noise, Safeguard, this.points) = (corrector.Predictor.Complete, corrector.Predictor.Noise, corrector.Safeguard, points);
    }

    public Safeguard? Safeguard { get; }

    public int Components => sensor.Model.OutputSize;

    /// <summary>Null for a kind of update that has no form in lanes.</summary>
    public static LaneUpdate? Of(Update update)
    {
        if (update is not { Corrector: LeastSquaresCorrector corrector, Shadow: false }
            || update.Sensor is not { NoiseScale: null, CorrelationTime: null })
        {
            return null;
        }

        var terms = corrector.Predictor.Complete.Layout.Terms;
        return corrector.Predictor.Projector switch
        {
            JacobianProjector => new(update, corrector, null),
            PointProjector projector when LanePoints.Projection(update.Sensor, terms, projector.Set) is { } sums =>
                new(update, corrector, (projector, sums)),
            _ => null,
        };
    }

    /// <summary>Corrects the context's active lanes.</summary>
    /// <param name="prior">The moments.</param>
    /// <param name="angles">The states that are angles.</param>
    /// <param name="measured">A row for each component.</param>
    /// <param name="context">What else the sensor reads.</param>
    /// <param name="memory">The rows of a <see cref="SafeguardMemory"/>, which it updates.</param>
    /// <param name="work">Holds the result.</param>
    public LaneCorrection Run(
        scoped MatrixSpan<double> prior,
        scoped ReadOnlySpan<int> angles,
        scoped MatrixSpan<double> measured,
        scoped in LaneContext context,
        scoped MatrixSpan<double> memory,
        Workspace work)
    {
        var projection = Project(prior, context, work);
        for (var i = 0; i < Components; i++)
            projection.Row(i) = measured.Row(i) - Vector512.Create(sensor.Bias[i]) - projection.Row(i);
        Lanes.WrapAngles(projection, sensor.Angles.AsSpan());

        var corrected = work.LaneRows(prior.Rows + Diagnosis.Cells);
        var taken = context.Active & ~WithWideAngle(prior, angles) & Propose(plan.Quadratic, prior, projection, corrected);
        var fellBack = Safeguard is null ? 0 : Judge(Safeguard, new(corrected), memory, ref taken);
        if (fellBack != 0)
        {
            var linear = work.LaneRows(corrected.Rows);
            taken &= ~fellBack | Propose(plan.Linear, prior, projection, linear);
            Lanes.Blend(linear, corrected, fellBack);
        }

        Lanes.WrapAngles(corrected, angles);
        return new(corrected.Slice(0, prior.Rows), new LaneDiagnosis(corrected).Nis, context.Active & ~taken, fellBack);
    }

    private MatrixSpan<double> Project(scoped MatrixSpan<double> prior, scoped in LaneContext context, Workspace work)
    {
        var layout = plan.Layout;
        var projection = work.LaneRows(layout.Length + (layout.States * (points?.Projector.Set.Count ?? 0)));
        if (points is var (projector, sums))
        {
            MatrixSpan<double> rootAndPoints = projection.From(layout.Root.Start.Value), states = projection.From(layout.Length);
            projector.Points.RunLanes(prior.Cells, projector.Set.Offsets.Cells, [], rootAndPoints.Cells, Arguments.A);
            sums.RunLanes(states.Cells, context.InputRows(model.InputCount), [context.Time, context.Dt], projection.Cells);
        }
        else
        {
            model.Linearize(prior.Slice(0, layout.States), context, projection, work);
        }

        return projection;
    }

    /// <summary>The lanes in which a <see cref="PointProjector"/> may have to follow its points round the circle.</summary>
    private int WithWideAngle(MatrixSpan<double> prior, ReadOnlySpan<int> angles)
    {
        var wide = 0;
        foreach (var i in points is null || sensor.Angles.IsEmpty ? [] : angles)
        {
            var variance = prior.Row(plan.Layout.States + Packed.Index(i, i));
            wide |= Lanes.Where(Vector512.GreaterThan(variance, Vector512.Create(PointProjector.WideVariance)));
        }

        return wide;
    }

    /// <summary>Returns the lanes whose correction is accurate, proper and inside the gate.</summary>
    private int Propose(Kernel kernel, MatrixSpan<double> prior, MatrixSpan<double> projection, MatrixSpan<double> corrected)
    {
        kernel.RunLanes(prior.Cells, projection.Cells, noise, corrected.Cells, Arguments.A | Arguments.B);
        var diagnosis = new LaneDiagnosis(corrected);
        return diagnosis.Sound & Lanes.Where(Vector512.LessThanOrEqual(diagnosis.Nis, Vector512.Create(gate)));
    }

    /// <summary>Returns the lanes that fall back. A widening is declined, as is a fallback that curvature might overrule.</summary>
    private int Judge(Safeguard safeguard, LaneDiagnosis diagnosis, MatrixSpan<double> memory, ref int taken)
    {
        var fellBack = 0;
        Span<double> cells = stackalloc double[SafeguardMemory.Cells];
        var admitted = safeguard.AdmitLanes(diagnosis.Nis, diagnosis.QuadraticNis, Components, memory, taken);
        foreach (var lane in Lanes.In(taken & ~admitted))
        {
            Lanes.Read(memory, lane, cells);
            var remembered = SafeguardMemory.Read(cells);
            var verdict = safeguard.Judge(diagnosis.NisOf(lane), diagnosis.QuadraticNisOf(lane), Components, ref remembered);
            remembered.Write(cells);
            Lanes.Write(cells, memory, lane);
            if (verdict == Verdict.FallBack && points is null)
                fellBack |= 1 << lane;
            else if (verdict != Verdict.Take)
                taken &= ~(1 << lane);
        }

        return fellBack;
    }
}

/// <summary>What a <see cref="LaneUpdate"/> gives. The masks have a bit for each lane.</summary>
internal readonly ref struct LaneCorrection(MatrixSpan<double> moments, Vector512<double> nis, int declined, int fellBack)
{
    public MatrixSpan<double> Moments { get; } = moments;

    public Vector512<double> Nis { get; } = nis;

    public int Declined { get; } = declined;

    public int FellBack { get; } = fellBack;
}
