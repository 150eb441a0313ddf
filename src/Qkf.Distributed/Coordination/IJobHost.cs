namespace Qkf.Distributed.Coordination;

/// <summary>Where a command's jobs run: a silo in this process, or a cluster.</summary>
internal interface IJobHost : IAsyncDisposable
{
    IGrainFactory Grains { get; }

    /// <summary>How long a command waits out an outage before it reports it.</summary>
    TimeSpan Patience { get; }

    /// <summary>After a failed call: what is out of order, or null if the host works and is only recovering.</summary>
    Task<string?> DiagnoseAsync(Exception fault);
}
