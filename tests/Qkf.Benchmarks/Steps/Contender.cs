using Qkf.Filters;

namespace Qkf.Benchmarks.Steps;

/// <summary>A filter to be timed, as a function that takes one run of a workload.</summary>
internal sealed record Contender(string Name, Workload Workload, Action<Observation[]> Filter)
{
    /// <summary>CPU nanoseconds a step for each: the median of passes that take turns, so that all meet the same machine.</summary>
    public static double[] Time(IReadOnlyList<Contender> contenders, int passes)
    {
        var times = Enumerable.Range(0, passes).Select(_ => contenders.Select(contender => contender.TimeOnce()).ToArray()).ToList();
        return [.. contenders.Select((_, i) => times.Select(pass => pass[i]).Order().ElementAt(passes / 2))];
    }

    public void Warm() => Warmup.Run(() => Filter(Workload.Runs[0]));

    private double TimeOnce()
    {
        var start = Environment.CpuUsage.TotalTime;
        Array.ForEach(Workload.Runs, Filter);
        return (Environment.CpuUsage.TotalTime - start).TotalNanoseconds / Workload.Steps;
    }
}
