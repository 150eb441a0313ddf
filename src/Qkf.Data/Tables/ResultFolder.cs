using System.Text;

namespace Qkf.Data.Tables;

/// <summary>
/// A command's hold on its results folder. Files are drafted out of sight and appear only at <see cref="Commit"/>, so a reader never sees
/// half a file and a failed command changes nothing. The folder remembers whose results it holds, and other work is kept out.
/// </summary>
/// <remarks>
/// A folder that cannot be written to opens only if it holds this same work, finished. The work would give the same bytes again, so its
/// drafts are dropped and <see cref="Commit"/> does nothing.
/// </remarks>
internal sealed class ResultFolder : IDisposable
{
    /// <summary>Written last, so it shows that the tables beside it are complete.</summary>
    public const string SummaryFile = "summary.json";

    private const string Hidden = ".qkf";

    private static readonly string[] ResultFiles =
    [
        SummaryFile, "report.html", "steps.parquet", "runs.parquet", "traces.parquet", "estimates.parquet", "tracks.parquet",
        "metrics.parquet",
    ];

    private readonly string work;
    private readonly List<string> created = [];
    private readonly List<(string Name, FileStream Stream)> drafts = [];
    private FileStream? lockFile;
    private Exception? writeFault;

    private ResultFolder(string path, string work) => (Path, this.work) = (path, work);

    public string Path { get; }

    /// <summary>
    /// Where unfinished work may keep what it needs to resume. It outlives a failure and is removed by <see cref="Commit"/>.
    /// </summary>
    public string StateFolder => Within(Hidden, "state", work);

    /// <summary>The summary, if this same work has been finished here and its files are all still whole.</summary>
    public string? FinishedSummary =>
        ReadMarker() is { } marker && marker.Work == work && marker.Files.All(IsWhole)
            ? File.ReadAllText(Within(SummaryFile))
            : null;

    private string DraftFolder => Within(Hidden, "drafts");

    private string MarkerFile => Within(Hidden, "work");

    /// <param name="path">The folder, which need not exist.</param>
    /// <param name="work">Letters and digits that identify the work: the same for the same results, and different for any others.</param>
    /// <param name="force">Whether to replace the results of other work.</param>
    /// <param name="wait">Called, again and again, while another command has the folder. It should sleep a little, or throw.</param>
    /// <param name="explain">Says how other work in the folder differs, for the refusal, or gives null if this may take its place.</param>
    public static ResultFolder Open(string path, string work, bool force, Action wait, Func<Occupant, string?>? explain = null)
    {
        if (Destination.UrlProblem(path) is { } problem)
            throw new InputException(problem);

        var folder = new ResultFolder(path, work);
        try
        {
            if (File.Exists(path))
                throw new InputException(path, null, "This is a file. --out needs a folder.");
            while (!folder.TryLock())
            {
                RefuseOtherWork();
                wait();
            }

            RefuseOtherWork();
            Remove(folder.DraftFolder);
            Directory.CreateDirectory(folder.DraftFolder);
            return folder;
        }
        catch (Exception fault)
        {
            folder.Dispose();
            if (Destination.IsDenied(fault) && folder.IsFinishedAndReadable())
                return new(path, work) { writeFault = fault };
            if (Destination.IsDenied(fault)
                || fault is ArgumentException or DirectoryNotFoundException or FileNotFoundException or PathTooLongException)
            {
                throw folder.Unwritable(fault);
            }

            throw;
        }

        void RefuseOtherWork()
        {
            if (!force)
                folder.RefuseOtherWork(explain ?? (_ => ""));
        }
    }

    /// <summary>The <see cref="StateFolder"/> of each unfinished work in a results folder, the latest first.</summary>
    public static IEnumerable<string> StateFolders(string path) => new DirectoryInfo(System.IO.Path.Combine(path, Hidden, "state")) switch
    {
        { Exists: true } all => all.GetDirectories().OrderByDescending(one => one.LastWriteTimeUtc).Select(one => one.FullName),
        _ => [],
    };

    /// <summary>For a command that is to compute the results again, even if they are there.</summary>
    public void RequireWritable()
    {
        if (writeFault is not null)
            throw Unwritable(writeFault);
    }

    /// <summary>Starts a file that <see cref="Commit"/> will put in place. The caller may close the stream or leave it open.</summary>
    public Stream CreateFile(string name)
    {
        if (writeFault is not null)
            return Stream.Null;
        var stream = new FileStream(System.IO.Path.Combine(DraftFolder, name), FileMode.Create, FileAccess.Write, FileShare.Read, 1 << 16);
        drafts.Add((name, stream));
        return stream;
    }

    /// <summary>Forgets unfinished work, so that it starts afresh.</summary>
    public void ClearState() => Remove(Within(Hidden, "state"));

    /// <summary>Puts the drafts in place of earlier results. However far it gets, files of two works are never there together.</summary>
    public void Commit(string summaryJson)
    {
        if (writeFault is not null)
            return;
        CreateFile(SummaryFile).Write(Encoding.UTF8.GetBytes(summaryJson.TrimEnd() + "\n"));
        string[] names = [.. drafts.Select(draft => draft.Name).Distinct()];

        // Whatever can fail for want of space happens before the first earlier file is touched.
        string[] entries = [.. names.Select(name => Entry(name, Seal(name)))];
        CreateFile("work").Write(Encoding.UTF8.GetBytes(string.Join('\n', [$"{TableMetadata.Format}", work, .. entries])));
        Seal("work");
        foreach (var name in ResultFiles.Union(names))
            AtomicFile.RequireReplaceable(Within(name));

        if (ReadMarker() is var earlier && earlier?.Work != work)
        {
            foreach (var name in ResultFiles.Union((earlier?.Files ?? []).Select(NameOf).Where(IsTable)))
                File.Delete(Within(name));
        }

        AtomicFile.Replace(System.IO.Path.Combine(DraftFolder, "work"), MarkerFile);
        foreach (var name in names)
            AtomicFile.Replace(System.IO.Path.Combine(DraftFolder, name), Within(name));
        ClearState();
    }

    /// <summary>Drops uncommitted drafts, and the folder itself if this command made it and it holds nothing.</summary>
    public void Dispose()
    {
        foreach (var (_, stream) in drafts)
            Tidy(stream.Dispose);
        if (lockFile is null)
            return;

        Tidy(() => Remove(DraftFolder));
        lockFile.Dispose();
        lockFile = null;
        foreach (var folder in created.Prepend(Within(Hidden, "state")).Prepend(StateFolder))
            Tidy(() => Directory.Delete(folder));
    }

    private static string Entry(string name, long length) => $"{name}\t{length}";

    private static string NameOf(string entry) => entry.Split('\t')[0];

    private static bool IsTable(string name) =>
        name == System.IO.Path.GetFileName(name) && name.EndsWith(".parquet", StringComparison.Ordinal);

    private static void Remove(string folder)
    {
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
    }

    // Clearing up must not hide the failure that led to it.
    private static void Tidy(Action action)
    {
        try
        {
            action();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
        }
    }

    private string Within(params string[] parts) => System.IO.Path.Combine([Path, .. parts]);

    private InputException Unwritable(Exception fault) =>
        new(Path, null, $"Results cannot be written here; choose another folder with --out. {fault.Message}");

    private bool IsFinishedAndReadable()
    {
        try
        {
            return FinishedSummary is not null;
        }
        catch (UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>Closes a draft, forces it to the disk, and returns its length.</summary>
    private long Seal(string name)
    {
        foreach (var (_, stream) in drafts.Where(draft => draft.Name == name))
            stream.Dispose();
        using var written = File.OpenHandle(System.IO.Path.Combine(DraftFolder, name), FileMode.Open, FileAccess.Write);
        RandomAccess.FlushToDisk(written);
        return RandomAccess.GetLength(written);
    }

    private bool IsWhole(string entry) =>
        new FileInfo(Within(NameOf(entry))) is { Exists: true } file && entry == Entry(NameOf(entry), file.Length);

    private bool TryLock()
    {
        for (var folder = new DirectoryInfo(Within(Hidden)); folder is { Exists: false }; folder = folder.Parent)
            created.Add(folder.FullName);
        Directory.CreateDirectory(Within(Hidden));
        var file = Within(Hidden, "lock");
        try
        {
            lockFile = new(file, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
            return true;
        }
        catch (IOException fault) when (IsHeldByAnother(fault))
        {
            return false;
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
    private static bool IsHeldByAnother(IOException fault) => fault.HResult is 11 or 35 or unchecked((int)0x80070020);

    private void RefuseOtherWork(Func<Occupant, string?> explain)
    {
        // Work that was forced into the folder and then interrupted resumes without being forced again.
        if (Directory.Exists(StateFolder))
            return;

        if (StateFolders(Path).Select(state => explain(new(Path, state))).OfType<string>().FirstOrDefault() is { } difference)
            throw Refusal("different work that is not finished", difference);
        if (ResultFiles.Any(name => File.Exists(Within(name))) && ReadMarker()?.Work != work)
            throw Refusal("the results of different work", explain(new(Path, null)));

        InputException Refusal(string holds, string? how) =>
            new(Path, null, $"{$"This folder holds {holds}. {how}".TrimEnd()} Choose another with --out, or replace it with --force.");
    }

    /// <summary>The format, the work and its files with their lengths, a line each. Another format counts as other work.</summary>
    private (string Work, string[] Files)? ReadMarker() =>
        File.Exists(MarkerFile) && File.ReadAllLines(MarkerFile) is [var format, var owner, _, ..] lines
            && format == $"{TableMetadata.Format}"
            ? (owner, lines[2..])
            : null;
}
