namespace Qkf.Scenarios.Models;

/// <summary>Cures that several messages end with.</summary>
internal static class Advice
{
    public const string CheckDynamics =
        "Check [dynamics] for overflow, or a function outside its domain. A derivative that is very stiff, or that jumps with the "
        + "state, cannot be integrated either: smooth it (tanh for sign), or give 'next' instead.";
}
