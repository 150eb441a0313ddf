using Qkf.Distributed.Scheduling;

namespace Qkf.Distributed.Jobs;

/// <summary>One attempt at one block, as the job that computes it sees it. Await each call before making the next.</summary>
internal sealed class Block(int index, IBlockStore store, TimeSlice slice, IGrainFactory grains, SiloAddress silo)
{
    private static long attempts;

    private readonly string keyPrefix = PinnedPlacement.Key(silo, $"{Interlocked.Increment(ref attempts)}/");

    /// <summary>The id under which the job is stored. Work that an older release began keeps its old id.</summary>
    public string Job => store.Job;

    public int Index => index;

    /// <summary>The units of this block that are done, those before a checkpoint included. The job keeps it up to date.</summary>
    public long UnitsDone { get; set; }

    /// <summary>How many parts have been saved, by this attempt and by those whose checkpoint it resumed.</summary>
    public int Parts { get; private set; }

    /// <summary>
    /// A grain marked <see cref="PinnedPlacementAttribute"/>, on this silo and known to this attempt alone. So is any whose key starts with
    /// its key.
    /// </summary>
    public TGrain LocalGrain<TGrain>(string name)
        where TGrain : IGrainWithStringKey => GrainReferences<TGrain>.Get(grains, keyPrefix + name);

    /// <summary>
    /// Lets other blocks have the core, and throws if this one is no longer wanted. It is nearly free, so call it often.
    /// </summary>
    public ValueTask ShareAsync() => slice.ShareAsync();

    /// <summary>The last checkpoint that any attempt at this block saved, if any. Later parts follow those saved with it.</summary>
    public async Task<byte[]?> ResumeAsync()
    {
        if (await store.ReadCheckpointAsync(index) is not var (parts, state))
            return null;
        Parts = parts;
        return state;
    }

    /// <summary>
    /// Stores the next part, which is rows for the tables, and then the state to resume from. Cut parts by count or size and never by the
    /// clock: a silo that was given up for dead may still write its copy of one.
    /// </summary>
    public async Task SaveAsync(byte[] part, byte[]? checkpoint = null)
    {
        slice.Release();
        await store.WritePartAsync(index, Parts, part);
        Parts++;
        if (checkpoint is not null)
            await store.WriteCheckpointAsync(index, Parts, checkpoint);
        await slice.TakeAsync();
    }
}
