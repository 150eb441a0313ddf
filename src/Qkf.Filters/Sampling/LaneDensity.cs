using Qkf.Filters.Batching;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Sampling;

/// <summary>A process noise's density across lanes.</summary>
internal static class LaneDensity
{
    /// <summary>A row for each packed cell. It is not checked, since these states are only trials.</summary>
    public static MatrixSpan<double> At(
        ProcessNoiseModel noise, scoped MatrixSpan<double> states, scoped in LaneContext context, Workspace work)
    {
        var packed = work.LaneRows(noise.Pattern.Length);
        if (noise.Function is not { } function)
        {
            Lanes.Broadcast(noise.Fixed.Span, packed);
            return packed;
        }

        var values = work.EmptyLanes(function.OutputSize);
        LaneModel.Of(function).Evaluate(states, context, values, work);
        noise.Pack(Lanes.Vectors(values), Lanes.Vectors(packed));
        return packed;
    }
}
