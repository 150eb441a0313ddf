using System.Collections.Concurrent;
using System.Text;
using Qkf.Data.Tables;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Scheduling;
using Qkf.Distributed.Storage;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Distributed.Tests.Coordination;

public sealed class CoordinatorTests : IDisposable
{
    private static readonly JobDefinition Definition = new("letters", []);

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Blocks_that_fail_and_finish_out_of_order_are_merged_once_each_and_in_order()
    {
        var secondIsDone = new TaskCompletionSource();
        var job = new Letters(async (block, attempt) =>
        {
            if (block.Index == 3 && attempt == 1)
                throw new TimeoutException();
            if (block.Index == 1)
                secondIsDone.SetResult();
            while (!secondIsDone.Task.IsCompleted)
                await block.ShareAsync();
        });

        Assert.Equal("abcdefgh abcdefgh", (await RunAsync(job)).Summary);
        Assert.Equal([1, 1, 1, 2, 1, 1, 1, 1], job.Attempts.OrderBy(block => block.Key).Select(block => block.Value));
    }

    [Fact]
    public async Task A_fault_in_the_work_ends_the_job_and_submitting_it_again_goes_on()
    {
        var job = new Letters(
            (block, attempt) => block.Index == 5 && attempt == 1 ? throw new FormatException("A bug.") : Task.CompletedTask);
        Assert.Contains("A bug.", (await Assert.ThrowsAsync<ClusterException>(() => RunAsync(job))).Message, StringComparison.Ordinal);
        Assert.Equal("abcdefgh abcdefgh", (await RunAsync(job)).Summary);
    }

    [Fact]
    public async Task A_part_that_storage_has_lost_is_made_again()
    {
        var job = new Letters((block, attempt) =>
        {
            if (block.Index == 2 && attempt == 1)
                File.Delete(Directory.GetFiles(folder.Path, "*part-2-0", SearchOption.AllDirectories).Single());
            return Task.CompletedTask;
        });
        Assert.Equal("abcdefgh abcdefgh", (await RunAsync(job)).Summary);
        Assert.Equal(2, job.Attempts[2]);
    }

    [Theory]
    [InlineData(0, "newer qkf")]
    [InlineData(20, "is damaged")]
    public async Task A_stored_record_that_is_newer_or_damaged_is_refused(int changedByte, string phrase)
    {
        var job = new Letters((_, _) => Task.CompletedTask);
        await RunAsync(job);
        var record = Directory.GetFiles(folder.Path, "job", SearchOption.AllDirectories).Single();
        var bytes = File.ReadAllBytes(record);
        bytes[changedByte]++;
        File.WriteAllBytes(record, bytes);
        Assert.Contains(phrase, (await Assert.ThrowsAsync<RefusedException>(() => RunAsync(job))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_silo_holds_what_it_is_sent_to_the_limits_of_the_command_line()
    {
        await using var silo = await EmbeddedSilo.StartAsync(folder.Path);
        var good = CampaignJob.Define(
            new Campaign([new(null, Scenario.Load("scalar", ["simulation.steps=123"]))], null, runs: 99_999_999, seed: 1));

        await AssertRefusedAsync(Altered("99999999", "-9999999"), "--runs");
        await AssertRefusedAsync(Altered("steps = 123", "steps = 9e9"), "steps");
        await AssertRefusedAsync(good with { Content = good.Content[..^9] }, "does not describe a campaign");
        await AssertRefusedAsync(good with { Kind = "other" }, "kind 'other'");
        await AssertRefusedAsync(good, "qkf 0.0.1", version: "0.0.1");
        await AssertRefusedAsync(good, "does not have the id", id: "../elsewhere");
        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));

        JobDefinition Altered(string from, string to) => good with
        {
            Content = Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(good.Content).Replace(from, to, StringComparison.Ordinal)),
        };

        async Task AssertRefusedAsync(JobDefinition definition, string phrase, string? version = null, string? id = null)
        {
            var coordinator = silo.Grains.GetGrain<ICoordinatorGrain>(id ?? definition.ComputeId());
            var refusal = await Assert.ThrowsAsync<RefusedException>(
                () => coordinator.SubmitAsync(version ?? Versions.Program, definition));
            Assert.Contains(phrase, refusal.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task A_run_grain_holds_its_filters_between_slices_and_deactivates_when_done()
    {
        var campaign = new Campaign([new(null, Scenario.Load("rendezvous", ["simulation.steps=1000"]))], null, runs: 10, seed: 1);
        var definition = CampaignJob.Define(campaign);
        var (id, blobs) = (definition.ComputeId(), new FolderBlobStore(folder.Path));
        await new JobStore(blobs, id).CreateAsync(definition);
        await using var silo = await EmbeddedSilo.StartAsync(blobs, JobKinds.Open);
        var address = (await silo.Grains.GetGrain<IManagementGrain>(0).GetHosts()).Keys.Single();
        var grain = silo.Grains.GetGrain<IRunGrain>(PinnedPlacement.Key(address, "7"));

        var step = (await grain.AdvanceAsync(id, 0, 7, 0)).Steps;
        var snapshot = (await grain.InspectAsync())!;
        var replay = new Replay(campaign, campaign.Variants[0], 7);
        while (replay.Step < step)
            replay.Advance(CancellationToken.None);
        Assert.InRange(snapshot.Step, 1, 999);
        Assert.Equal(TraceCells.At(replay.Traces, 2, campaign.Scenario).Mean.ToArray(), snapshot.Means[2]);

        while (step < 1000)
            step += (await grain.AdvanceAsync(id, 0, 7, step)).Steps;
        Assert.Null(await grain.InspectAsync());
    }

    private async Task<JobStatus> RunAsync(IJob job)
    {
        await using var silo = await EmbeddedSilo.StartAsync(new FolderBlobStore(folder.Path), _ => job);
        var client = new JobClient(silo, Definition.ComputeId(), CancellationToken.None);
        await client.SubmitAsync(Definition);
        return await client.FollowAsync(_ => { });
    }

    /// <summary>Each block yields its letter, as its result and as its part. The summary spells out both.</summary>
    private sealed class Letters(Func<Block, int, Task> disturb) : IJob
    {
        public ConcurrentDictionary<int, int> Attempts { get; } = new();

        public string Title => "letters";

        public string UnitName => "letters";

        public long Units => Blocks;

        public int Blocks => 8;

        public TableMetadata Metadata => new("letters", "", 0);

        public JobDefinition Redefine() => Definition;

        public async Task<byte[]> RunAsync(Block block)
        {
            byte[] letter = [(byte)('a' + block.Index)];
            await block.SaveAsync(letter);
            await disturb(block, Attempts.AddOrUpdate(block.Index, 1, (_, attempts) => attempts + 1));
            return letter;
        }

        public IJobTotals OpenTotals(byte[]? saved) => new Word([.. saved ?? []]);
    }

    private sealed class Word(List<byte> letters) : IJobTotals
    {
        public void Merge(int block, byte[] result) => letters.AddRange(result);

        public byte[] Save() => [.. letters];

        public string WriteTables(IEnumerable<byte[]> parts, Func<string, Stream> createFile) =>
            Encoding.ASCII.GetString([.. letters, (byte)' ', .. parts.SelectMany(part => part)]);
    }
}
