namespace Qkf.Numerics.Integration;

/// <summary>Chooses the Taylor steps of one leg. It starts afresh on each, so a result depends on nothing that came before.</summary>
internal struct TaylorControl(double length, int order)
{
    // A leg that takes more is stiff or very long, and extrapolation serves both better.
    private const int MostSteps = 100;

    private readonly double length = length;
    private int attempts;

    public double Elapsed { get; private set; }

    public double Step { get; private set; } = length;

    public bool HasArrived { get; private set; }

    public bool IsOver { get; private set; }

    /// <summary>Takes the error ratio of the step just tried, which is a square, and tells whether to keep that step.</summary>
    public bool Accepts(double ratio)
    {
        var accepts = ratio <= 1;
        HasArrived = accepts && Step >= length - Elapsed;
        Elapsed += accepts ? Step : 0;
        IsOver = HasArrived;
        if (IsOver)
            return true;

        // What remains is cut into equal steps.
        var steps = Math.Ceiling((length - Elapsed) / (Step * Math.Clamp(0.85 * Math.Pow(ratio, -0.5 / (order + 1)), 0.1, 4)));
        Step = (length - Elapsed) / steps;
        IsOver = !(++attempts + steps <= MostSteps);
        return accepts;
    }
}
