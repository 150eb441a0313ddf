namespace Qkf.Numerics.Compilation;

/// <summary>A tape as code, for one vector of points. It checks no bounds.</summary>
internal delegate void Routine(ref double a, ref double b, ref double c, ref double output, nint rowBytes);

internal static class Routines
{
    /// <summary>The numbers by which a tape knows a routine's arguments.</summary>
    public const int A = 0, B = 1, C = 2, Output = 3, RowBytes = 4;
}

/// <summary>A choice among a routine's arguments.</summary>
[Flags]
internal enum Arguments
{
    None = 0,
    A = 1 << Routines.A,
    B = 1 << Routines.B,
    C = 1 << Routines.C,
    Output = 1 << Routines.Output,
}

/// <summary>How a routine's numbers lie in memory.</summary>
/// <param name="Width">How many points a call computes.</param>
/// <param name="WithRows">The arguments that hold a row of points for each cell. All the points share the others.</param>
/// <param name="RowBytes">The distance between rows, unless each call gives its own.</param>
/// <param name="Places">Where each output goes.</param>
internal sealed record RoutineLayout(int Width, Arguments WithRows, int? RowBytes, (int Argument, int Cell)[] Places)
{
    public bool HasRows(int argument) => ((int)WithRows & (1 << argument)) != 0;
}
