using System.Buffers;
using System.Globalization;
using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;
using Qkf.Experiments.Campaigns;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;

namespace Qkf.Distributed.Campaigns;

/// <summary>A Monte Carlo campaign as a job: a block starts a grain for each of its runs, and folds their steps in run order.</summary>
internal sealed class CampaignJob(Campaign campaign) : IJob
{
    private const string Source = "the campaign that was sent";
    private const int FewestInLanes = 3;

    private readonly BlockPlan plan = new(campaign);

    public Campaign Campaign => campaign;

    public string Title => campaign.Scenario.Title ?? "untitled";

    public string UnitName => "runs";

    public long Units => campaign.Runs * campaign.Variants.Length;

    public int Blocks => plan.Count;

    public TableMetadata Metadata => campaign.Metadata;

    public JobDefinition Redefine() => Define(campaign);

    /// <summary>A campaign travels as the metadata that its tables will carry.</summary>
    public static JobDefinition Define(Campaign campaign) => new(Campaign.Kind, Bytes.Of(writer =>
    {
        foreach (var (key, value) in campaign.Metadata.ToPairs())
        {
            writer.Write(key);
            writer.Write(value);
        }
    }));

    public static CampaignJob Open(JobDefinition definition, Func<string, Scenario> openScenario)
    {
        var pairs = new Dictionary<string, string>();
        try
        {
            using var reader = Bytes.Reader(definition.Content);
            while (reader.BaseStream.Position < definition.Content.Length)
                pairs[reader.ReadString()] = reader.ReadString();
        }
        catch (Exception fault) when (fault is IOException or FormatException)
        {
            throw new RefusedException("What was sent does not describe a campaign.");
        }

        return new(Campaign.FromMetadata(TableMetadata.FromPairs(pairs, Source), Source, openScenario));
    }

    public async Task<byte[]> RunAsync(Block block)
    {
        var (index, first, end) = plan[block.Index];
        var variant = campaign.Variants[index];
        using var recorder = new RunRecorder(campaign, index);
        for (var run = first; run < end; block.UnitsDone = run - first)
        {
            // A traced run goes alone, since its rows must stay together. So do the last one or two, for which lanes gain nothing.
            var count = run < campaign.KeepRuns || end - run < FewestInLanes ? 1 : (int)Math.Min(end - run, Lanes.Count);
            var grains = new IRunGrain[count];
            for (var lane = 0; lane < count; lane++)
                grains[lane] = block.LocalGrain<IRunGrain>((run + lane).ToString(CultureInfo.InvariantCulture));
            for (var step = 0; step < variant.Steps;)
            {
                var slices = await AdvanceAsync(grains, block.Job, index, run, step, recorder);
                step += slices[0].Steps;
                foreach (var (lane, slice) in slices.Index())
                {
                    if (count == 1)
                        Fold(slice, run + lane, variant, recorder);
                    if (step == variant.Steps)
                        recorder.EndRun(run + lane, slice.Trouble?.Open());
                }

                while (recorder.TakePart() is { } part)
                    await block.SaveAsync(part);
                await block.ShareAsync();
            }

            run += count;
        }

        await block.SaveAsync(recorder.CutPart());
        return Bytes.Of(recorder.Totals.Write);
    }

    public IJobTotals OpenTotals(byte[]? saved) => new Totals(campaign, plan, saved);

    /// <summary>The next slice of each of some consecutive runs.</summary>
    private static async Task<RunSlice[]> AdvanceAsync(
        IRunGrain[] grains, string job, int variant, long first, int step, RunRecorder recorder)
    {
        if (grains is [var only])
            return [await only.AdvanceAsync(job, variant, first, step)];

        using var group = new RunGroup(first, grains.Length, recorder);
        return await Task.WhenAll(grains.Select(async (grain, lane) =>
        {
            try
            {
                return await grain.AdvanceAsync(job, variant, first + lane, step, group.Id, lane);
            }
            catch (Exception fault)
            {
                group.Abort(fault);
                throw;
            }
        }));
    }

    private static void Fold(RunSlice slice, long run, Variant variant, RunRecorder recorder)
    {
        var rows = slice.Steps * variant.Filters;
        var traces = slice.Traces is [] ? [] : slice.Traces.AsSpan(0, rows * TraceCells.Width(variant.Scenario));
        recorder.AddSteps(run, slice.Records.AsSpan(0, rows * variant.RecordWidth), traces);
        ArrayPool<double>.Shared.Return(slice.Records);
        ArrayPool<double>.Shared.Return(slice.Traces);
    }

    private sealed class Totals : IJobTotals
    {
        private readonly Campaign campaign;
        private readonly BlockPlan plan;
        private readonly List<CampaignTotals> totals;

        public Totals(Campaign campaign, BlockPlan plan, byte[]? saved)
        {
            (this.campaign, this.plan) = (campaign, plan);
            totals = [.. campaign.Variants.Select(variant => new CampaignTotals(variant))];
            if (saved is null)
                return;
            using var reader = Bytes.Reader(saved);
            totals.ForEach(sums => sums.Merge(reader));
        }

        public void Merge(int block, byte[] result)
        {
            using var reader = Bytes.Reader(result);
            totals[plan[block].Variant].Merge(reader);
        }

        public byte[] Save() => Bytes.Of(writer => totals.ForEach(sums => sums.Write(writer)));

        public string WriteTables(IEnumerable<byte[]> parts, Func<string, Stream> createFile) =>
            new CampaignTables(campaign).Write(totals, parts, createFile);
    }
}
