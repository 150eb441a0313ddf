namespace Qkf.Scenarios.Models;

/// <summary>Cures that several messages end with.</summary>
internal static class Advice
{
    /// <summary>Where the cause of a failed step is not known.</summary>
    public const string CheckDynamics = "Check [dynamics] for overflow, or a function outside its domain.";
}
