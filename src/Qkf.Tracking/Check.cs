using Qkf.Numerics.Algebra;

namespace Qkf.Tracking;

/// <summary>An argument check whose message names the value and what it should be.</summary>
internal static class Check
{
    public static double That(double value, bool holds, string name, string requirement) =>
        holds ? value : throw Require.Refusal($"{name} is {value}; it must be {requirement}.");
}
