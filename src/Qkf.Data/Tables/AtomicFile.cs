namespace Qkf.Data.Tables;

/// <summary>Puts a finished file in the place of another, in one step.</summary>
internal static class AtomicFile
{
    private const int Attempts = 20;

    /// <summary>
    /// Windows does not replace a file that is open. A virus scanner or an indexer lets go within a moment, so that is waited out.
    /// </summary>
    public static void Replace(string draft, string path) => WaitOutReaders(path, () => File.Move(draft, path, overwrite: true));

    /// <summary>Fails now, and not halfway through a set of files, if another program keeps this one from being replaced.</summary>
    public static void RequireReplaceable(string path)
    {
        if (OperatingSystem.IsWindows() && File.Exists(path))
            WaitOutReaders(path, () => File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.None).Dispose());
    }

    private static void WaitOutReaders(string path, Action access)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                access();
                return;
            }
            catch (Exception fault) when (OperatingSystem.IsWindows() && fault is UnauthorizedAccessException or IOException
                && File.Exists(path))
            {
                if (attempt == Attempts)
                    throw new IOException($"{path} cannot be replaced. If another program has it open, close it there.", fault);
                Thread.Sleep(100);
            }
        }
    }
}
