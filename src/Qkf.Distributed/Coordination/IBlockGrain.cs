using Orleans.Concurrency;

namespace Qkf.Distributed.Coordination;

/// <summary>One block on one silo: the unit of retry and of durability.</summary>
[Alias("Block")]
internal interface IBlockGrain : IGrainWithStringKey
{
    /// <summary>
    /// Starts the block if need be, and answers when it is done or after a second. So a block may take hours while a dead silo is
    /// noticed in seconds; and a block that nobody polls any more gives up.
    /// </summary>
    [Alias("Poll"), ResponseTimeout("00:00:10")]
    Task<BlockReport> PollAsync(string job, int index);

    /// <summary>A later chunk of a result that was too long for its report.</summary>
    [Alias("Read"), ResponseTimeout("00:00:10")]
    Task<Immutable<byte[]>> ReadAsync(int chunk);
}

/// <summary>How a block stands.</summary>
/// <param name="Silo">Where it runs.</param>
/// <param name="Cores">How many that silo has.</param>
/// <param name="UnitsDone">The runs or scans that it has done.</param>
/// <param name="Parts">How many it has saved.</param>
/// <param name="Problem">The fault in storage that it is waiting out, if any.</param>
/// <param name="Result">Null until it is done and its parts are stored; then the first chunk of its result.</param>
/// <param name="ResultLength">The length of the whole result.</param>
[GenerateSerializer, Immutable, Alias("BlockReport")]
internal sealed record BlockReport(string Silo, int Cores, long UnitsDone, int Parts, string? Problem, byte[]? Result, int ResultLength);
