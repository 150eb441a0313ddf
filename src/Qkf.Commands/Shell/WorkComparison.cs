using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using Qkf.Scenarios;

namespace Qkf.Commands.Shell;

/// <summary>Says how the work that a folder holds differs from the work that a command is about to put there.</summary>
/// <param name="id">The id of the command's work.</param>
/// <param name="describe">Its description. A command that does not know its scenario leaves that empty.</param>
/// <param name="catalog">The program's scenarios.</param>
/// <param name="terminal">Is told when an older release's unfinished work is found to be the same.</param>
internal sealed class WorkComparison(string id, Func<TableMetadata> describe, ScenarioCatalog catalog, Terminal terminal)
{
    private const int MostListed = 6;
    private const int LongestValue = 40;

    // The keys of a table's metadata that a command's options set.
    private static readonly (string Key, string Name)[] Options =
        [("runs", "--runs"), ("keep_runs", "--keep-runs"), ("sweep.key", "--sweep"), ("log", "the log"), ("smoothed", "--smooth")];

    /// <summary>A sentence or two, or null if it is this same work, left unfinished by another release.</summary>
    public string? Explain(Occupant occupant)
    {
        try
        {
            if (occupant.StateFolder is null)
                return occupant.ReadMetadata() is { } held ? Differences(held) : "";
            if (UnfinishedWork.Read(occupant.StateFolder) is not { } work)
                return null;

            var job = JobKinds.Of(catalog)(work.Definition);
            if (job.Redefine().ComputeId() != id)
                return $"{Differences(job.Metadata with { Program = work.Version })} 'qkf resume {occupant.Folder}' finishes that work.";
            NoteRestart(occupant.Folder, work, terminal);
            return null;
        }
        catch (Exception fault) when (fault is InputException or RefusedException)
        {
            return fault.Message;
        }
    }

    /// <summary>The default folder is named after the release too, so an older one left this work in a folder beside it.</summary>
    public void NoteOlderAttempts(IEnumerable<string> folders)
    {
        foreach (var folder in folders)
        {
            try
            {
                if (UnfinishedWork.In(folder).FirstOrDefault(IsThisWork) is { } work)
                {
                    NoteRestart(folder, work, terminal);
                    terminal.Note($"{folder} is no longer needed.");
                }
            }
            catch (Exception fault) when (fault is InputException or RefusedException or IOException)
            {
                // That folder is none of this command's business.
            }
        }

        bool IsThisWork(UnfinishedWork work) => !work.IsOfThisRelease && JobKinds.Of(catalog)(work.Definition).Redefine().ComputeId() == id;
    }

    public static void NoteRestart(string folder, UnfinishedWork work, Terminal terminal) => terminal.Note(
        $"qkf {work.Version} left this work unfinished in {folder}. qkf {Versions.Program} computes it again from the start.");

    private static string Shown(string? value) =>
        value is null ? "not set" : value.Length <= LongestValue ? value : $"{value[..(LongestValue - 3)]}...";

    private string Differences(TableMetadata held)
    {
        var wanted = describe();
        var comparesSettings = held.Kind == wanted.Kind && wanted.Scenario.Length > 0;
        var (there, here) = (Facts(held, comparesSettings), Facts(wanted, comparesSettings));

        // Before 0.2.0, the tables of a tracking job did not record their runs.
        var names = there.Keys.Union(here.Keys)
            .Where(name => there.GetValueOrDefault(name) != here.GetValueOrDefault(name) && (name != "--runs" || there.ContainsKey(name)))
            .ToList();
        var listed = names.Take(MostListed)
            .Select(name => $"{name} ({Shown(there.GetValueOrDefault(name))} there, {Shown(here.GetValueOrDefault(name))} here)");
        return names.Count > 0
            ? $"What differs: {string.Join("; ", listed)}{(names.Count > MostListed ? $"; and {names.Count - MostListed} more" : "")}."
            : $"What differs: {(comparesSettings ? "the input data, or the order of the scenario's keys" : "the campaign")}.";
    }

    private OrderedDictionary<string, string> Facts(TableMetadata work, bool withSettings)
    {
        var facts = new OrderedDictionary<string, string> { ["the version of qkf"] = work.Program, ["the kind of work"] = work.Kind };
        if (!withSettings)
            return facts;

        facts["--seed"] = $"{work.Seed}";
        foreach (var (key, name) in Options.Where(option => work.Extra.ContainsKey(option.Key)))
            facts[name] = work.Extra[key];
        var swept = Enumerable.Range(0, work.Extra.Count).Select(index => work.Extra.GetValueOrDefault($"sweep.{index}.value"));
        if (facts.ContainsKey("--sweep"))
            facts["the swept values"] = string.Join(',', swept.OfType<string>());

        // A resolved scenario has a header or one whole setting on each line.
        var table = "";
        List<string> filters = [];
        foreach (var line in AsResolvedNow(work.Scenario).Split('\n'))
        {
            if (line is ['[', .. var header, ']'])
                table = $"{header}.";
            else if (line.Split(" = ", 2) is [var key, var value])
                facts[table + key] = value;
            if (line.StartsWith("[filters.", StringComparison.Ordinal))
                filters.Add(line["[filters.".Length..^1]);
        }

        facts.Insert(2, "--filters", string.Join(',', filters));
        return facts;
    }

    /// <summary>An older release wrote fewer defaults out, which is no difference.</summary>
    private string AsResolvedNow(string scenario)
    {
        try
        {
            return catalog.Reopen(scenario, "the stored scenario").Resolved;
        }
        catch (InputException)
        {
            return scenario;
        }
    }
}
