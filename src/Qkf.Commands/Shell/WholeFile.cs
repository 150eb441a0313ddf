using Qkf.Data;
using Qkf.Data.Tables;

namespace Qkf.Commands.Shell;

internal static class WholeFile
{
    /// <summary>Writes beside the file and then renames, so that it is never seen half written, nor lost to a failure.</summary>
    public static void Write(string path, bool overwrite, Action<Stream> write)
    {
        var draft = $"{path}.{Path.GetRandomFileName()}";
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            using (var stream = File.Create(draft, 1 << 16))
                write(stream);
            File.Move(draft, path, overwrite);
        }
        catch (Exception fault) when (Destination.IsDenied(fault) || fault is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException(path, null, "A file cannot be written here. Check the permissions, or choose another place.");
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }
    }
}
