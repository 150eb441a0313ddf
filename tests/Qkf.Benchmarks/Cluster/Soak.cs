using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Qkf.Tests.Support;

namespace Qkf.Benchmarks.Cluster;

/// <summary>
/// Campaigns and tracking jobs on three silos in network namespaces, under a seeded schedule of faults. Each job must end with the bytes
/// of an embedded run; a client may give up with exit code 1 and a cause, and the same command must then finish the work.
/// </summary>
internal sealed partial class Soak : IBenchmark
{
    private const int Silos = 3;
    private const int FailureTimeout = 4;
    private const int Patience = 10;

    /// <summary>After so many faults the cluster is left in peace until it is whole and each kind of job has finished again.</summary>
    private const int FaultsInRound = 25;

    private static readonly Reference[] Jobs =
    [
        Reference.Long,
        new("track", "radar", "--runs", "2", "--filters", "qekf", "--set", "simulation.steps=400", "--set", "tracking.birth_rate=1"),
    ];

    private readonly int[] finished = new int[Jobs.Length];
    private readonly Stopwatch clock = new();
    private readonly List<string> schedule = [];
    private int gaveUp;

    private enum Fault
    {
        Kill,
        Leave,
        Pause,
        Join,
        CutFromSilos,
        CutFromRedis,
        CutFromAll,
        CutOneWay,
        Loss,
        RestartRedis,
    }

    public string Name => "soak";

    public string Description => "[FAULTS=300] [SEED=1] [MINUTES=90]: jobs on three silos under random faults. Needs root";

    public async Task RunAsync(string[] arguments)
    {
        var (faults, seed, minutes) = (Argument(0, 300), Argument(1, 1), Argument(2, 90));
        await Task.WhenAll(Jobs.Select(job => job.IdAsync()));
        await using var cluster = await NetworkCluster.StartAsync(Silos, FailureTimeout);
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(minutes));
        clock.Start();
        Task[] clients = [.. Enumerable.Range(0, Jobs.Length).Select(job => RepeatJobAsync(cluster, job, stop.Token))];
        try
        {
            await await Task.WhenAny([InjectAsync(cluster, faults, new(seed), stop.Token), .. clients]);
            Console.WriteLine($"Seed {seed} passed. {Score(cluster)}");
        }
        catch (Exception failure)
        {
            var logs = Directory.CreateTempSubdirectory("qkf-soak-").FullName;
            cluster.Silos.ForEach(silo => File.WriteAllText(Path.Combine(logs, $"{silo.Host.Address}.log"), silo.Log));
            Console.WriteLine($"Seed {seed} FAILED. {(stop.IsCancellationRequested ? "Its time ran out." : failure.Message)}");
            Console.WriteLine($"{Score(cluster)}\nThe silos' logs are in {logs}. The schedule:\n{string.Join('\n', schedule)}");
            Environment.ExitCode = 1;
        }

        await stop.CancelAsync();
        await Task.WhenAll(clients).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        int Argument(int index, int byDefault) =>
            index < arguments.Length ? int.Parse(arguments[index], CultureInfo.InvariantCulture) : byDefault;
    }

    [GeneratedRegex("Campaign ([0-9a-f]{12}) is on the cluster")]
    private static partial Regex Submitted();

    private string Score(NetworkCluster cluster) =>
        $"{schedule.Count} faults in {clock.Elapsed.TotalMinutes:F1} min; {finished[0]} campaigns and {finished[1]} tracking jobs "
        + $"identical; clients gave up {gaveUp} times; silos were started again {cluster.Silos.Sum(silo => silo.Lives.Count - 1)} times";

    private async Task RepeatJobAsync(NetworkCluster cluster, int job, CancellationToken stop)
    {
        var folder = cluster.Folder[$"job-{job}"];
        while (true)
        {
            stop.ThrowIfCancellationRequested();
            var client = cluster.StartClient([.. Jobs[job].Command, "--out", folder], Patience);
            while (!client.HasExited)
                await Task.Delay(200, stop);
            if (await client.ExitAsync() != 0)
            {
                await client.AssertGaveUpAsync();
                Interlocked.Increment(ref gaveUp);
                continue;
            }

            await Jobs[job].AssertIdenticalAsync(folder);
            Directory.Delete(folder, recursive: true);
            await cluster.ForgetAsync(Submitted().Match(client.Log).Groups[1].Value);
            Interlocked.Increment(ref finished[job]);
        }
    }

    private async Task InjectAsync(NetworkCluster cluster, int faults, Random random, CancellationToken stop)
    {
        var spare = await cluster.Network.AddHostAsync();
        Child? visitor = null;
        while (schedule.Count < faults)
        {
            var (fault, victim) = (random.GetItems(Enum.GetValues<Fault>(), 1)[0], cluster.Silos[random.Next(Silos)]);

            // Most are short enough to be survived, and some outlast the failure timeout.
            var length = TimeSpan.FromSeconds(0.3 + (2.5 * FailureTimeout * Math.Pow(random.NextDouble(), 3)));
            await Until.TrueAsync("a job is at work", cluster.IsAtWorkAsync);
            schedule.Add($"{DateTime.UtcNow:HH:mm:ss.f} {fault} {victim.Host.Address} for {length.TotalSeconds:F1} s");
            if (fault == Fault.Join)
                visitor = await JoinAsync(visitor);
            await StrikeAsync(cluster, fault, victim, () => Task.Delay(length, stop));
            if (schedule.Count % FaultsInRound == 0 || schedule.Count == faults)
            {
                visitor?.Kill();
                await RecoverAsync(cluster);
            }
        }

        // A fourth silo comes, and is told to leave when the next one does.
        async Task<Child> JoinAsync(Child? earlier)
        {
            if (earlier is not null)
            {
                await earlier.SignalAsync("TERM");
                await earlier.ExitAsync();
            }

            return cluster.StartSilo(spare);
        }
    }

    private static async Task StrikeAsync(NetworkCluster cluster, Fault fault, SupervisedSilo victim, Func<Task> hold)
    {
        var process = victim.Process;
        Host[] one = [victim.Host], others = [.. cluster.Silos.Select(silo => silo.Host).Except(one)];
        await (fault switch
        {
            Fault.Kill => process.SignalAsync("KILL"),
            Fault.Leave => process.SignalAsync("TERM"),
            Fault.Pause => process.SignalAsync("STOP"),
            Fault.CutFromSilos => TestNetwork.CutAsync(one, others),
            Fault.CutFromRedis => TestNetwork.CutAsync(one, [cluster.RedisHost]),
            Fault.CutFromAll => TestNetwork.CutAsync(one, [.. others, cluster.RedisHost, cluster.ClientHost]),
            Fault.CutOneWay => TestNetwork.CutOneWayAsync(others, one),
            Fault.Loss => cluster.Network.LoseAsync(percent: 5),
            Fault.RestartRedis => Task.Run(cluster.Redis.Kill),
            _ => Task.CompletedTask,
        });
        await hold();
        await (fault switch
        {
            Fault.Pause => process.SignalAsync("CONT"),
            Fault.RestartRedis => cluster.StartRedisAsync(),
            Fault.Kill or Fault.Leave or Fault.Join => Task.CompletedTask,
            _ => cluster.Network.HealAsync(),
        });
    }

    private async Task RecoverAsync(NetworkCluster cluster)
    {
        int[] before = [.. finished];
        await cluster.AwaitWholeAsync();
        await Until.TrueAsync("each kind of job has finished", () => finished.Zip(before).All(count => count.First > count.Second));
        foreach (var life in cluster.Silos.SelectMany(silo => silo.Lives).Where(life => life.HasExited))
        {
            // Ended by a signal, gracefully or not, or with a cause.
            if (await life.ExitAsync() is not (0 or 130 or 137 or 143))
                await life.AssertGaveUpAsync();
        }

        Console.WriteLine(Score(cluster));
    }
}
