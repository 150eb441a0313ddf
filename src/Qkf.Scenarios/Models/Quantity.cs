using System.Collections.Immutable;

namespace Qkf.Scenarios.Models;

/// <summary>A state or a measured component. The unit only labels tables and plots.</summary>
internal sealed record Quantity(string Name, string? Unit = null);

/// <summary>States whose errors are scored together, as the length of their vector.</summary>
internal sealed record StateGroup(string Name, ImmutableArray<int> Members, string? Unit = null);
