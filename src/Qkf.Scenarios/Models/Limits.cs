namespace Qkf.Scenarios.Models;

/// <summary>The largest scenario that is read. The same limits hold on the command line and on a silo.</summary>
internal static class Limits
{
    public const int FileBytes = 2 << 20;
    public const int TomlDepth = 16;
    public const int ExpressionLength = 10_000;
    public const int ExpressionDepth = 64;
    public const int NameLength = 64;
    public const int TitleLength = 200;
    public const int Constants = 1000;
    public const int States = 128;
    public const int Groups = 128;
    public const int Inputs = 64;
    public const int Sensors = 64;
    public const int ComponentsOfSensor = 32;
    public const int Filters = 32;
    public const int EnsembleMembers = 100_000;
    public const int Logs = 256;
    public const int Keys = 100_000;
    public const int Steps = 1_000_000;
}
