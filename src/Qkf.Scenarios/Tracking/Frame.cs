using System.Collections.Immutable;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>The scans of one time, in the order of their sensors, and the targets that were really there, where that is known.</summary>
internal sealed record Frame(ImmutableArray<Scan> Scans, Target[]? Truth)
{
    public double Time => Scans[0].Time;
}
