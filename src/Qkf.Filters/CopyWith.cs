using System.Collections.Immutable;

namespace Qkf.Filters;

/// <summary>The <c>with</c> expressions that the F# face needs, since F# cannot copy a C# record.</summary>
internal static class CopyWith
{
    public static Model Reads(Model model, ImmutableArray<int> states) => model with { Reads = states };

    public static Estimate Time(Estimate estimate, double time) => estimate with { Time = time };

    public static Estimate Angles(Estimate estimate, ImmutableArray<int> states) => estimate with { Angles = states };

    public static Update Gate(Update update, double gate) => update with { Gate = gate };

    public static Update Safeguard(Update update, bool isOn) => update with { Safeguard = isOn };
}
