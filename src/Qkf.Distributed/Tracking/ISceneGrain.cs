using Orleans.Concurrency;
using Qkf.Tracking;

namespace Qkf.Distributed.Tracking;

/// <summary>One filter's view of one run: it gates and associates each scan across the grains of its targets.</summary>
[Alias("Scene")]
internal interface ISceneGrain : IGrainWithStringKey
{
    /// <summary>
    /// These calls never leave the silo, so they cannot be lost, and a timeout could only cut short a scan that is large.
    /// </summary>
    const string Patience = "01:00:00";

    /// <summary>Gives each track of <paramref name="scene"/> a grain, and makes ready for <paramref name="first"/>.</summary>
    [Alias("Open"), ResponseTimeout(Patience)]
    Task OpenAsync(Immutable<Tracker> tracker, Immutable<Scene> scene, Immutable<Scan> first);

    /// <summary>Runs the scan that was announced last, and announces the one after it, if there is one.</summary>
    [Alias("Scan"), ResponseTimeout(Patience)]
    Task<Immutable<Scene>> ScanAsync(Immutable<Scan?> next);

    /// <summary>Ends the scene and whatever targets it still has.</summary>
    [Alias("End"), OneWay]
    Task EndAsync();
}
