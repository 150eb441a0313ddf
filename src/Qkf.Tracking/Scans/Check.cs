using Qkf.Numerics.Algebra;

namespace Qkf.Tracking.Scans;

/// <summary>An argument check whose message names the value and what it should be.</summary>
internal static class Check
{
    public static double That(double value, bool holds, string name, string requirement) =>
        holds ? value : throw Require.Refusal($"{name} is {value}; it must be {requirement}.");

    public static double DetectionProbability(double value) =>
        That(value, value is > 0 and <= 1, "The detection probability", "above 0 and at most 1");

    public static double ClutterRate(double value) =>
        That(value, value is >= 0 and <= 1e6, "The clutter rate", "from 0 to a million detections a scan");
}
