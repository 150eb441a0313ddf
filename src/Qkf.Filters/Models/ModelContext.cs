namespace Qkf.Filters;

/// <summary>What a model may read besides the state.</summary>
/// <param name="time">The measurement's time for a sensor; the start of the step for discrete dynamics.</param>
/// <param name="dt">The length of the step.</param>
/// <param name="inputs">Known quantities, such as controls or a beacon's position.</param>
public readonly ref struct ModelContext(double time, double dt, ReadOnlySpan<double> inputs)
{
    /// <summary>The measurement's time for a sensor; the start of the step for discrete dynamics; the instant for a derivative.</summary>
    public double Time { get => IsUnknown ? throw Unreadable() : field; } = time;

    /// <summary>The length of the step. For a sensor, that of the prediction which led to the measurement.</summary>
    public double Dt { get => IsUnknown ? throw Unreadable() : field; } = dt;

    /// <summary>A sensor sees the inputs of its own observation; dynamics see those of the observation at which the step starts.</summary>
    public ReadOnlySpan<double> Inputs { get => IsUnknown ? throw Unreadable() : field; } = inputs;

    /// <summary>For a formula that is being compiled, in which any value read here would stay fixed.</summary>
    internal static ModelContext Unknown => new() { IsUnknown = true };

    private bool IsUnknown { get; init; }

    private static ArgumentException Unreadable() =>
        new("A compiled formula cannot read the time, the step or the inputs. Use Model.FromFormula for this one.");
}
