namespace Qkf.Data.Reading;

/// <summary>Temporary files that leave nothing behind, even if the process is killed.</summary>
internal static class ScratchFile
{
    /// <summary>Writes to <paramref name="file"/>, which is made on first use.</summary>
    public static void Append(ref FileStream? file, ReadOnlySpan<byte> bytes)
    {
        try
        {
            (file ??= Create()).Write(bytes);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"This log needs room in {Path.GetTempPath()}; TMPDIR names another folder. {fault.Message}");
        }
    }

    private static FileStream Create()
    {
        // Windows removes such a file however its handle comes to be closed. Elsewhere an open file needs no name.
        var path = Path.GetTempFileName();
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, options);
        if (options == FileOptions.None)
            File.Delete(path);
        return file;
    }
}
