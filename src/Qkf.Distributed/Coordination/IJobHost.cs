using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>Where a command's jobs run: a silo in this process, or a cluster.</summary>
internal interface IJobHost : IAsyncDisposable
{
    IGrainFactory Grains { get; }

    /// <summary>How long a command waits out an outage before it reports it.</summary>
    TimeSpan Patience { get; }

    /// <summary>How much longer it waits for a host that shows no fault, and is presumably busy or replacing a dead silo.</summary>
    TimeSpan RecoveryLimit { get; }

    /// <summary>
    /// The store, if it is so full that silos may be unable to start or to replace each other.
    /// Commands that make room then go straight to it.
    /// </summary>
    IBlobStore? FullStore { get; }

    /// <summary>After a failed call: what is out of order, or null if the host works and is only recovering.</summary>
    Task<string?> DiagnoseAsync(Exception fault);
}
