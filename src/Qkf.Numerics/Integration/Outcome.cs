namespace Qkf.Numerics.Integration;

/// <summary>Why an integration ended.</summary>
internal enum Ending
{
    Arrived,

    /// <summary>The derivative or its slope is not finite.</summary>
    NotFinite,

    /// <summary>No step is short enough, as at a pole.</summary>
    Singular,

    /// <summary>A switch flips back as soon as it has flipped.</summary>
    Chatters,

    TooManySteps,

    /// <summary>Several points that shared their steps have turned out to be stiff, and each needs its own.</summary>
    StiffTogether,
}

/// <summary>How an integration ended, at what time, and after how many steps, the rejected ones included.</summary>
internal readonly record struct Outcome(Ending Ending, double Time, int Steps);
