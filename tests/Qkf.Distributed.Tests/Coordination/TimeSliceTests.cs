using System.Collections.Concurrent;
using Qkf.Distributed.Scheduling;

namespace Qkf.Distributed.Tests.Coordination;

/// <summary>Turns are counted and not timed, so the machine's speed does not matter.</summary>
public sealed class TimeSliceTests
{
    [Fact]
    public async Task Blocks_that_wait_for_a_core_get_it_in_turn()
    {
        const int Blocks = 4, Rounds = 5;
        using var cores = new Cores();
        for (var core = 0; core < Cores.Count; core++)
            await cores.WaitAsync();
        var turns = new ConcurrentQueue<int>();
        Task[] blocks = [.. Enumerable.Range(0, Blocks).Select(WorkAsync)];

        cores.Release();

        await Task.WhenAll(blocks);
        Assert.Equal(Enumerable.Range(0, Blocks * Rounds).Select(turn => turn % Blocks), turns);

        async Task WorkAsync(int block)
        {
            using var slice = new TimeSlice(cores, CancellationToken.None);
            await slice.TakeAsync();
            for (var round = 0; round < Rounds; round++)
            {
                turns.Enqueue(block);
                var end = Environment.TickCount64 + TimeSlice.Milliseconds;
                await Until.TrueAsync("its slice is over", () => Environment.TickCount64 >= end);
                await slice.ShareAsync();
            }
        }
    }
}
