using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// When each source of a sensor last gave each component. The estimate's memory holds pairs of an id and a time. A complete measurement
/// goes under the hash of its source's name, and the component c of any other under that hash plus 1 + c.
/// </summary>
internal sealed class SourceTimes
{
    // After this many correlation times the share is one to the last digit, and the source is forgotten.
    private const double Forgotten = 40;

    // Enough for the satellites in view. Those heard longest ago make room, and go to the state's archive.
    private const int MostPairs = 128;

    private const ulong IdMask = (1UL << 53) - 1;

    private readonly double correlationTime;
    private readonly ulong sensorId;

    public SourceTimes(Sensor sensor, double correlationTime)
    {
        (this.correlationTime, Key) = (correlationTime, MemoryKey.Of("sources", sensor));
        sensorId = (ulong)Hash(Key);
    }

    public string Key { get; }

    /// <summary>The share of an independent measurement that each component present counts as.</summary>
    public Span<double> Shares(FilterState state, string? source, scoped in Measurement measurement, Workspace work)
    {
        var id = Hash(source);
        var times = work.Take(1 + measurement.Values.Length);
        for (var part = 0; part < times.Length; part++)
            times[part] = state.Archive?.TimeOf(ArchiveId(id + part)) ?? double.NegativeInfinity;
        var pairs = state.Recall(Key);
        for (var i = 0; i < pairs.Length - 1; i += 2)
        {
            if (pairs[i] - id is >= 0 and var part && part < times.Length)
                times[(int)part] = pairs[i + 1];
        }

        var shares = work.Take(measurement.Count);
        for (var k = 0; k < shares.Length; k++)
        {
            var last = Math.Max(times[0], times[1 + measurement.Components[k]]);
            shares[k] = Math.Tanh(Math.Max(measurement.Context.Time - last, 0) / (2 * correlationTime));
        }

        return shares;
    }

    public void Remember(FilterState state, string? source, in Measurement measurement)
    {
        var (id, now) = (Hash(source), measurement.Context.Time);
        ArchiveExcess(state, now);
        if (measurement.IsComplete)
        {
            Remember(state, id, now);
            return;
        }

        foreach (var component in measurement.Components)
            Remember(state, id + 1 + component, now);
    }

    // FNV-1a, cut to the 53 bits that a double holds exactly. It is saved with estimates, so it must be the same in every process.
    private static double Hash(string? source)
    {
        var hash = 0xCBF29CE484222325;
        foreach (var character in source ?? "")
            hash = (hash ^ character) * 0x100000001B3;
        return hash & IdMask;
    }

    private void Remember(FilterState state, double id, double now)
    {
        var pairs = state.Recall(Key);
        int place = 0, oldest = 0;
        for (; place < pairs.Length - 1 && pairs[place] != id; place += 2)
            oldest = pairs[place + 1] < pairs[oldest + 1] ? place : oldest;
        if (place > 0 && place >= pairs.Length - 1 && (place == 2 * MostPairs || HasExpired(pairs[oldest + 1], now)))
            Archive(state, pairs[(place = oldest)..], now);

        pairs = state.Keep(Key, Math.Max(pairs.Length, place + 2));
        (pairs[place], pairs[place + 1]) = (id, now);
    }

    // An estimate that an earlier release saved has all its sources in its memory.
    private void ArchiveExcess(FilterState state, double now)
    {
        var pairs = state.Recall(Key);
        if (pairs.Length <= 2 * MostPairs)
            return;
        for (var i = 2 * MostPairs; i < pairs.Length - 1; i += 2)
            Archive(state, pairs[i..], now);
        state.Keep(Key, 2 * MostPairs);
    }

    private void Archive(FilterState state, ReadOnlySpan<double> pair, double now)
    {
        if (!HasExpired(pair[1], now))
            state.Archive = (state.Archive ?? SourceArchive.Empty).With(ArchiveId(pair[0]), pair[1], Expiry(pair[1]), now);
    }

    private bool HasExpired(double time, double now) => Expiry(time) < now;

    private double Expiry(double time) => time + (Forgotten * correlationTime);

    // All sensors share the archive.
    private double ArchiveId(double id) => ((ulong)id + sensorId) & IdMask;
}
