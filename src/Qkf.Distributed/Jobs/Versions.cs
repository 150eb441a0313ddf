namespace Qkf.Distributed.Jobs;

/// <summary>What two processes must share before one may continue the other's work.</summary>
internal static class Versions
{
    /// <summary>The layout of stored state, in Redis and in a results folder. Every earlier one is still read.</summary>
    public const int State = 2;

    /// <summary>Releases may round differently, so blocks of two releases are never merged.</summary>
    public static string Program { get; } = typeof(Versions).Assembly.GetName().Version!.ToString(3);

    public static string Mismatch(string cluster, string own) =>
        $"The cluster runs qkf {cluster} and this is qkf {own}. Use one version for every silo and client.";
}
