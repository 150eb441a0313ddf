using System.Collections.Immutable;
using Qkf.Filters;

namespace Qkf.Scenarios.Models;

/// <summary>What a scenario tells a filter about the system. A filter with constants of its own gets one made with those.</summary>
public sealed class SystemModel
{
    internal SystemModel(
        IReadOnlyDictionary<string, double> constants, Estimate prior, Dynamics dynamics, ImmutableArray<Sensor> sensors) =>
        (Constants, Prior, Dynamics, Sensors) = (constants, prior, dynamics, sensors);

    /// <summary>The scenario's constants, by name.</summary>
    public IReadOnlyDictionary<string, double> Constants { get; }

    /// <summary>What is known before the first measurement.</summary>
    public Estimate Prior { get; }

    /// <summary>How the state moves.</summary>
    public Dynamics Dynamics { get; }

    /// <summary>The sensors in the scenario's order, each with the name that its observations carry.</summary>
    public ImmutableArray<Sensor> Sensors { get; }
}
