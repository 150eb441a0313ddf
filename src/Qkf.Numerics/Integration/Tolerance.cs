namespace Qkf.Numerics.Integration;

/// <summary>The relative errors that one step may be estimated to make. It then takes a better value than the one it judged.</summary>
internal static class Tolerance
{
    public const double State = 1e-11;

    /// <summary>Solving with a stiff Jacobian loses digits, and stiff modes forget their errors.</summary>
    public const double StiffState = 1e-9;

    /// <summary>For the transition matrix and the process noise, which only shape a covariance.</summary>
    public const double Covariance = 1e-8;

    /// <summary>For the same when they are carried through many steps, in which an orbit can magnify their errors a thousandfold.</summary>
    public const double CarriedCovariance = 1e-10;

    /// <summary>For the noise of a Taylor step. Each step adds its own share, so the relative errors do not add up.</summary>
    public const double AddedNoise = 1e-7;

    /// <summary>How many times the clock's resolution a derivative may seem to be early or late.</summary>
    public const double ClockTicks = 4;
}
