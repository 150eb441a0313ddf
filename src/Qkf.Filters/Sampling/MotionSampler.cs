using System.Runtime.CompilerServices;
using Qkf.Filters.Batching;
using Qkf.Filters.Motion;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Sampling;

/// <summary>
/// Draws a true state's next value from the law of its dynamics. A step is one Gaussian draw where that is its law: for a discrete model,
/// a linear one, and one that the <see cref="CurvatureProbe"/> finds straight across the noise. Any other is left to
/// <see cref="Splitting"/>. Threads may share a sampler.
/// </summary>
internal sealed class MotionSampler
{
    private static readonly ConditionalWeakTable<Dynamics, MotionSampler> Known = [];

    private readonly Dynamics dynamics;
    private readonly LaneDynamics motion;
    private readonly Kernel disturbance;
    private readonly (CurvatureProbe Probe, Lazy<Splitting> Parts)? curved;
    private readonly int size;

    private MotionSampler(Dynamics dynamics)
    {
        (this.dynamics, motion, size) = (dynamics, new(dynamics), dynamics.Size);
        var noise = Pattern.Where(Packed.Length(size), cell => dynamics.TransitionPattern[(size * size) + cell]);
        disturbance = Kernel.For(new Disturbance(size, noise));
        if (dynamics is Flow { HasNoise: true } flow && (!flow.IsAffine || flow.Noise.ReadsState))
            curved = (new(flow), new(() => new(flow)));
    }

    public static MotionSampler Of(Dynamics dynamics) => Known.GetValue(dynamics, static dynamics => new(dynamics));

    /// <summary>Moves a true state in place. If that leaves the finite numbers, it returns why.</summary>
    public string? Advance(Span<double> state, in ModelContext context, RandomStream random)
    {
        if (context.Dt == 0)
            return null;

        using var scope = Workspace.Open();
        var work = scope.Work;
        var next = work.Take(size);
        if (dynamics.HasNoise)
        {
            Span<double> centre = work.Take(size), draws = work.Take(size);
            var transition = dynamics.Linearize(state, context, centre, work);
            if (curved is var (probe, parts) && probe.FindsCurvature(state, centre, transition, context, work))
                return parts.Value.Advance(state, context, random, work);
            random.FillGaussian(draws);
            disturbance.Run(centre, transition[(size * size)..], draws, next);
        }
        else
        {
            dynamics.Move(new(state, size, 1), context, new(next, size, 1), work);
        }

        var failure = double.IsFinite(Simd.Sum(next)) ? null : Explain(state, context);
        next.CopyTo(state);
        return failure;
    }

    /// <summary><see cref="Advance"/> for a state in each active lane, with the same bits. A lane's first failure is kept.</summary>
    public void AdvanceLanes(
        MatrixSpan<double> states, in LaneContext context, ReadOnlySpan<RandomStream> streams, Span<string?> failures, Workspace work)
    {
        var divided = 0;
        var next = dynamics.HasNoise ? DrawWhole(states, context, streams, out divided, work) : motion.Move(states, context, work);
        foreach (var lane in Lanes.In(context.Active & ~divided & Lanes.NotFinite(next)))
            failures[lane] ??= Explain(Lanes.Read(states, lane, work), context.Of(lane, work));
        foreach (var lane in Lanes.In(divided))
        {
            using var scope = work.Nested();
            var state = Lanes.Read(states, lane, work);
            var failure = curved!.Value.Parts.Value.Advance(state, context.Of(lane, work), streams[lane], work);
            failures[lane] ??= failure;
            Lanes.Write(state, next, lane);
        }

        next.Cells.CopyTo(states.Cells);
    }

    /// <summary>The next states of all the lanes but those whose step must be <paramref name="divided"/>.</summary>
    private MatrixSpan<double> DrawWhole(
        scoped MatrixSpan<double> states,
        scoped in LaneContext context,
        scoped ReadOnlySpan<RandomStream> streams,
        out int divided,
        Workspace work)
    {
        var transition = motion.Linearize(states, context, work);
        divided = curved?.Probe.CurvedLanes(states, transition, context, work) ?? 0;
        MatrixSpan<double> draws = work.EmptyLanes(size), next = work.LaneRows(size);
        foreach (var lane in Lanes.In(context.Active & ~divided))
        {
            for (var i = 0; i < size; i++)
                draws[i, lane] = streams[lane].NextGaussian();
        }

        disturbance.RunLanes(transition.Next.Cells, transition.Noise(work).Cells, draws.Cells, next.Cells, Disturbance.AllInLanes);
        return next;
    }

    // A state that was not finite before has been explained already.
    private string? Explain(ReadOnlySpan<double> state, in ModelContext context) =>
        double.IsFinite(Simd.Sum(state)) ? dynamics.ExplainFailure(state, context, isLinearized: dynamics.HasNoise) : null;
}
