using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Sampling;

/// <summary>
/// The places that a diffusion cannot reach, but a kick of finite size can jump: where a state's own noise fades out, and a pole that
/// repels it. Such a kick is rare, but the state would stay on the wrong side for good.
/// </summary>
/// <param name="flow">The dynamics.</param>
/// <param name="driven">The states that have a noise of their own.</param>
internal sealed class Barriers(Flow flow, int[] driven)
{
    // Enough to tell a pole from a jump or a zero, and few enough that the distance left has digits.
    private const int Bisections = 20;

    private readonly int size = flow.Size;

    /// <summary>Puts back each state that a kick has taken over a barrier.</summary>
    public void UndoCrossings(ReadOnlySpan<double> before, Span<double> after, in ModelContext context, Workspace work)
    {
        if (flow.Noise.ReadsState)
            UndoPastZeroNoise(before, after, context, work);
        if (flow.IsAffine)
            return;

        Span<double> from = work.Take(size), to = work.Take(size);
        flow.Model.Evaluate(before, context, from);
        flow.Model.Evaluate(after, context, to);
        foreach (var i in driven)
        {
            // The drift opposed the kick where it began, and carries on with it where it ends.
            var kick = after[i] - before[i];
            if (from[i] * kick < 0 && to[i] * kick > 0 && HasPole(before, i, kick, context, work))
                after[i] = before[i];
        }
    }

    private void UndoPastZeroNoise(ReadOnlySpan<double> before, Span<double> after, in ModelContext context, Workspace work)
    {
        var density = work.Take(Packed.Length(size));
        flow.Noise.Evaluate(after, context, density);
        foreach (var i in driven)
        {
            if (density[Packed.Index(i, i)] >= 0)
                continue;
            var kicked = after[i];
            after[i] = before[i];
            flow.Noise.Evaluate(after, context, density);
            after[i] = density[Packed.Index(i, i)] >= 0 ? before[i] : kicked;
        }
    }

    /// <summary>Feller's test where state i's drift changes sign: the pole of <c>c / distance</c> is never reached if c ≥ D / 2.</summary>
    private bool HasPole(ReadOnlySpan<double> start, int i, double kick, in ModelContext context, Workspace work)
    {
        Span<double> point = work.Copy(start), rates = work.Take(size), density = work.Take(Packed.Length(size));
        var (near, width) = (start[i], kick);
        for (var step = 0; step < Bisections; step++)
        {
            point[i] = near + (width /= 2);
            flow.Model.Evaluate(point, context, rates);
            near = rates[i] * kick < 0 ? point[i] : near;
        }

        // The change lies within one width beyond the near end, so from here it is at most this far.
        var distance = 64 * width;
        point[i] = near + width - distance;
        flow.Model.Evaluate(point, context, rates);
        flow.Noise.Evaluate(point, context, density);
        return -rates[i] * distance >= density[Packed.Index(i, i)] / 2;
    }
}
