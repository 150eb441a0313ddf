using Qkf.Experiments.Campaigns;

namespace Qkf.Distributed.Campaigns;

/// <summary>
/// Cuts a campaign into blocks of runs. Sums are rounded block by block, so the cut must depend on the campaign alone, never on a clock
/// or a count of cores: it goes by a rough estimate of the work.
/// </summary>
internal sealed class BlockPlan
{
    // Small campaigns get enough blocks to share out. Large ones get blocks that dwarf the cost of handing one out, yet are cheap to lose.
    private const int FewestBlocks = 64;
    private const double ShortestBlockMicroseconds = 20_000;
    private const double UsualBlockMicroseconds = 500_000;

    // A block's sums are as large as the records of one run, however few runs it has, and all go to one coordinator. So a campaign that
    // can keep a large cluster busy gets longer blocks, until a core sends about 100 kB a second.
    private const int RunsWorthSending = 16;
    private const int BlocksOfLargeCluster = 2000;
    private const double MicrosecondsWorthSendingByte = 10;
    private const double LongestBlockMicroseconds = 20_000_000;

    // Runs advance together in the lanes of a vector. This is not the machine's own count, on which the cut must not depend.
    private const int RunsTogether = 8;

    private readonly long runs;
    private readonly long[] runsInBlock;

    public BlockPlan(Campaign campaign)
    {
        runs = campaign.Runs;
        var total = runs * campaign.Variants.Sum(Microseconds);
        var usual = Math.Clamp(total / FewestBlocks, ShortestBlockMicroseconds, UsualBlockMicroseconds);
        var longest = Math.Min(total / BlocksOfLargeCluster, LongestBlockMicroseconds);
        var fewestRuns = Math.Clamp(runs / FewestBlocks, 1, RunsWorthSending);
        runsInBlock = [.. campaign.Variants.Select(RunsInBlock)];
        Count = runsInBlock.Sum(BlocksOf);

        long RunsInBlock(Variant variant)
        {
            var worthSending = MicrosecondsWorthSendingByte * sizeof(double) * variant.Rows * variant.RecordWidth;
            var count = Math.Max(fewestRuns, (long)(Math.Max(usual, Math.Min(worthSending, longest)) / Microseconds(variant)));
            return count < RunsTogether / 2 ? count : (count + RunsTogether - 1) / RunsTogether * RunsTogether;
        }
    }

    public int Count { get; }

    public (int Variant, long First, long End) this[int block]
    {
        get
        {
            var variant = 0;
            while (block >= BlocksOf(runsInBlock[variant]))
                block -= BlocksOf(runsInBlock[variant++]);
            return (variant, block * runsInBlock[variant], Math.Min(runs, (block + 1) * runsInBlock[variant]));
        }
    }

    private static double Microseconds(Variant variant)
    {
        const double Activation = 30;
        double states = variant.States, components = variant.Scenario.Components.Length;
        return Activation + (variant.Steps * variant.Scenario.Filters.Sum(filter =>
            0.25 + (states * states * states / 1000)
            + (filter.Kind.IsQuadratic ? components * components * components * components / 100 : 0)
            + (filter.Kind.IsEnsemble ? filter.EnsembleSize * states / 50 : 0)));
    }

    private int BlocksOf(long size) => (int)((runs + size - 1) / size);
}
