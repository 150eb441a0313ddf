namespace Qkf.Benchmarks;

/// <summary>A measurement that prints its figures beside a baseline taken in the same run.</summary>
internal interface IBenchmark
{
    /// <summary>The word that selects it on the command line.</summary>
    string Name { get; }

    string Description { get; }

    Task RunAsync(string[] arguments);
}
