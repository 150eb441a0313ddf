using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>A scan, and the targets that were really there, where that is known.</summary>
internal sealed record Frame(Scan Scan, Target[]? Truth);
