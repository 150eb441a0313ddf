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
}

/// <summary>How a block stands. <paramref name="Result"/> is null until it is done and its parts are stored.</summary>
[GenerateSerializer, Immutable, Alias("BlockReport")]
internal sealed record BlockReport(string Silo, int Cores, long UnitsDone, int Parts, byte[]? Result);
