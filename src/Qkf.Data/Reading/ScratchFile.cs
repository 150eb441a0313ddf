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
            throw new ScratchSpaceException($"This log needs room in {Path.GetTempPath()}; TMPDIR names another folder. {fault.Message}");
        }
    }

    /// <summary>The rest of a stream, as one that can go back and forth.</summary>
    /// <param name="source">Stays open.</param>
    /// <param name="check">Told the length so far after each block. It may throw to stop the copy.</param>
    public static Stream Copy(Stream source, Action<long> check)
    {
        FileStream? copy = null;
        try
        {
            var block = new byte[1 << 16];
            for (int length; (length = source.ReadAtLeast(block, block.Length, throwOnEndOfStream: false)) > 0; check(copy!.Position))
                Append(ref copy, block.AsSpan(0, length));
            return copy ?? Stream.Null;
        }
        catch
        {
            copy?.Dispose();
            throw;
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

/// <summary>There is no room for a temporary file, which is no fault of the file that is being read.</summary>
internal sealed class ScratchSpaceException(string message) : IOException(message);
