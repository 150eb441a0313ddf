using Qkf.Filters.Batching;
using Qkf.Filters.Models;
using Qkf.Filters.Motion;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Sampling;

/// <summary>
/// Solves <c>dx = f dt + dW</c>, in Itô's sense, by Strang splitting: each short part is half its noise, the exact flow of f, and the
/// other half. The step is cut into stretches of <see cref="PilotPaths.Parts"/> parts, each as long as the pilot paths allow.
/// </summary>
internal sealed class Splitting
{
    // A step may take this many stretches, and a few more at any point on the way, so that a hopeless one is given up early.
    private const int MostStretches = 1 << 16, SpareStretches = 1 << 10;
    private const double ShortestShare = 1.0 / (1 << 24);

    // A stretch twice as long has about twice the error.
    private const double RoomToDouble = 0.45;

    private const int SlidingSteps = 8;

    private readonly Flow flow;
    private readonly PilotPaths pilots;
    private readonly Barriers barriers;
    private readonly Kernel disturbance;
    private readonly int[] driven;
    private readonly int size;

    // These two take parts, in which a model must still read the whole step as dt. They are given it as their first input.
    private readonly Flow drift;
    private readonly Flow? noiseInTime;

    public Splitting(Flow flow)
    {
        (this.flow, size) = (flow, flow.Size);
        disturbance = Kernel.For(new Disturbance(size, flow.Noise.Pattern));
        pilots = new(flow, disturbance);
        driven = [.. Enumerable.Range(0, size).Where(i => flow.Noise.Pattern[Packed.Index(i, i)])];
        barriers = new(flow, driven);
        drift = Flow.Of(Substitution.StepAsFirstInput(flow.Model), new(size, null, Flow.NoiseName));

        // A density may be a burst that is shorter than a part, so it is integrated.
        if (flow.Noise.Function is { Structure.ReadsTime: true } density)
        {
            var stillness = new ModelBuilder(size).Build(new Symbol[size]);
            noiseInTime = Flow.Of(stillness, flow.Noise.With(Substitution.StepAsFirstInput(density)));
        }
    }

    /// <summary>Moves a true state in place. If that fails it becomes NaN, and the result says why.</summary>
    public string? Advance(Span<double> state, in ModelContext step, RandomStream random, Workspace work)
    {
        using var scope = work.Nested();
        var inputs = work.Take(1 + step.Inputs.Length);
        inputs[0] = step.Dt;
        step.Inputs.CopyTo(inputs[1..]);
        var lanes = new LaneContext(step.Time, step.Dt, work.LaneRows(step.Inputs.Length), active: ~0);
        Lanes.Broadcast(step.Inputs, lanes.Inputs);

        // Shares of the step are powers of two, so their sums are exact.
        var (done, share, stretches) = (0.0, 1.0, 0);
        while (done < 1)
        {
            while (share > 1 - done)
                share /= 2;
            var start = step.Time + (done * step.Dt);
            var excess = pilots.Excess(state, lanes, start, share, work);
            if (!(excess <= 1) && share > ShortestShare)
            {
                share /= 2;
                continue;
            }

            var failure = ++stretches > SpareStretches + (done * MostStretches)
                ? FailureAdvice.TooManyParts(start, MostStretches * PilotPaths.Parts)
                : Cross(state, new(start, share * step.Dt, inputs), random, work);
            if (failure is not null)
            {
                state.Fill(double.NaN);
                return failure;
            }

            (done, share) = (done + share, excess < RoomToDouble ? 2 * share : share);
        }

        return null;
    }

    private static ModelContext WholeStep(ModelContext part) => new(part.Time, part.Inputs[0], part.Inputs[1..]);

    private string? Cross(Span<double> state, in ModelContext stretch, RandomStream random, Workspace work)
    {
        using var scope = work.Nested();
        Span<double> kicked = work.Take(size), draws = work.Zeros<double>(size);
        var h = stretch.Dt / PilotPaths.Parts;
        for (var kick = 0; ; kick++)
        {
            using var inner = work.Nested();
            double from = Math.Max(kick - 0.5, 0), to = Math.Min(kick + 0.5, PilotPaths.Parts);
            foreach (var i in driven)
                draws[i] = random.NextGaussian();
            disturbance.Run(state, NoiseOver(state, new(stretch.Time + (from * h), (to - from) * h, stretch.Inputs), work), draws, kicked);

            var part = new ModelContext(stretch.Time + (kick * h), h, stretch.Inputs);
            barriers.UndoCrossings(state, kicked, WholeStep(part), work);
            if (kick == PilotPaths.Parts)
                break;

            drift.Move(new(kicked, size, 1), part, new(state, size, 1), work);
            if (!double.IsFinite(Simd.Sum(state)) && !TrySlide(kicked, part, state, work))
                return drift.ExplainFailure(kicked, part, isLinearized: false) ?? FailureAdvice.Overflow;
        }

        kicked.CopyTo(state);
        return null;
    }

    /// <summary>The packed covariance that the noise adds over a time, to a state that it leaves still.</summary>
    private ReadOnlySpan<double> NoiseOver(ReadOnlySpan<double> state, in ModelContext time, Workspace work)
    {
        if (noiseInTime is not null)
            return noiseInTime.ProcessNoise(state, time, work);

        var noise = work.Copy(flow.Noise.At(state, WholeStep(time), work));
        foreach (ref var cell in noise)
            cell *= time.Dt;
        return noise;
    }

    /// <summary>
    /// Where the flow presses on a switch from both sides, as dry friction does, it has no solution but the noise has. Euler's steps
    /// zigzag along the switch until the next kick takes the state off it.
    /// </summary>
    private bool TrySlide(ReadOnlySpan<double> from, in ModelContext part, Span<double> to, Workspace work)
    {
        if (drift is not IntegratedFlow integrated || !integrated.Chatters(from, part, work))
            return false;

        var rates = work.Take(size);
        var h = part.Dt / SlidingSteps;
        from.CopyTo(to);
        for (var k = 0; k < SlidingSteps; k++)
        {
            drift.Model.Evaluate(to, new(part.Time + (k * h), h, part.Inputs), rates);
            for (var i = 0; i < size; i++)
                to[i] += h * rates[i];
        }

        return true;
    }
}
