namespace Qkf.Experiments.Campaigns;

/// <summary>What went wrong in a run, in the words that the user is given.</summary>
/// <param name="TruthFailure">Why the simulation stopped being finite, if it did.</param>
/// <param name="Exceptions">For each filter, what it threw.</param>
/// <param name="Failures">For each filter, why its prediction stopped being finite.</param>
internal sealed record RunTrouble(string? TruthFailure, string?[] Exceptions, string?[] Failures);
