using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Models;

/// <summary>What is known of a model without running it. The defaults assume nothing.</summary>
internal sealed record ModelStructure(Pattern Jacobian)
{
    /// <summary>The model is <c>A x + b</c>, where A and b may depend on anything but the state.</summary>
    public bool IsAffine { get; init; }

    /// <summary>It depends on neither the time nor the inputs.</summary>
    public bool IsAutonomous { get; init; }

    /// <summary>Its Jacobian is the same in every call with one <c>dt</c>.</summary>
    public bool HasFixedJacobian { get; init; }

    public bool ReadsTime { get; init; } = true;

    /// <summary>It is known to jump as the state moves.</summary>
    public bool HasJumps { get; init; }

    /// <summary>The outputs that are known to be zero throughout.</summary>
    public ValueArray<int> ZeroOutputs { get; init; }

    /// <summary>The inputs that it is known to read.</summary>
    public ValueArray<int> Inputs { get; init; }
}
