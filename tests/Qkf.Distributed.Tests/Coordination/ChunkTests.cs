using System.Collections.Concurrent;
using Qkf.Data.Tables;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Coordination;

/// <summary>No stored value grows with a job.</summary>
public sealed class ChunkTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(Chunks.Size)]
    [InlineData((2 * Chunks.Size) + 1)]
    public async Task A_definition_a_part_a_result_and_a_summary_of_any_length_arrive_whole(int length)
    {
        var lengths = new ConcurrentBag<int>();
        var definition = new JobDefinition("echo", Letters(length, seed: 1));
        var store = new WatchedStore(new FolderBlobStore(folder.Path), (_, written) => lengths.Add(written));
        await using var silo = await EmbeddedSilo.StartAsync(store, received => new Echo(received));
        var client = new JobClient(silo, definition.ComputeId(), CancellationToken.None);

        await client.SubmitAsync(definition);

        var text = System.Text.Encoding.ASCII.GetString(definition.Content);
        Assert.True(text + text == (await client.FollowAsync(_ => { })).Summary);
        Assert.InRange(lengths.Max(), 0, Chunks.Size);
    }

    [Fact]
    public async Task Totals_whose_replacement_fails_at_any_write_are_the_old_ones_or_the_new()
    {
        byte[] before = Letters(2 * Chunks.Size, seed: 1), after = Letters(2 * Chunks.Size, seed: 2);
        var writesLeft = int.MaxValue;
        var files = new WatchedStore(new FolderBlobStore(folder.Path), (_, _) => ArgumentOutOfRangeException.ThrowIfZero(writesLeft--));
        var store = await new JobStore(files, "job").TakeOverAsync();
        await store.CreateAsync(new("kind", []));
        await store.WriteTotalsAsync(new(), before);

        // Three chunks, and then their head.
        for (var writes = 0; writes <= 4; writes++)
        {
            writesLeft = writes;
            var fault = await Record.ExceptionAsync(() => store.WriteTotalsAsync(new(), after));
            Assert.Equal(writes == 4, fault is null);
            Assert.True((await store.ReadTotalsAsync()).Totals.AsSpan().SequenceEqual(writes == 4 ? after : before));
        }

        var chunks = Directory.GetFiles(folder.Path, "*totals.2.*", SearchOption.AllDirectories);
        Assert.Equal(3, chunks.Length);
        File.Delete(chunks[0]);
        Assert.Null((await store.ReadTotalsAsync()).Totals);
    }

    private static byte[] Letters(int length, int seed) => new Random(seed).GetItems("abcdefghijklmnopqrstuvwxyz"u8, length);

    /// <summary>Its one block gives its definition as a part and as its result. The summary is both.</summary>
    private sealed class Echo(JobDefinition definition) : IJob, IJobTotals
    {
        private byte[] merged = [];

        public string Title => "echo";

        public string UnitName => "echoes";

        public long Units => 1;

        public int Blocks => 1;

        public TableMetadata Metadata => new(Title, "", 0);

        public JobDefinition Redefine() => definition;

        public async Task<byte[]> RunAsync(Block block)
        {
            await block.SaveAsync(definition.Content);
            return definition.Content;
        }

        public IJobTotals OpenTotals(byte[]? saved) => this;

        public void Merge(int block, byte[] result) => merged = result;

        public byte[] Save() => merged;

        public string WriteTables(IEnumerable<byte[]> parts, Func<string, Stream> createFile) =>
            System.Text.Encoding.ASCII.GetString([.. merged, .. parts.Single()]);
    }
}
