namespace Qkf.Tests.Support;

/// <summary>What tests need from outside their own build: the checkout's files, public data and other programs.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string File(string relative) => Path.GetFullPath(Path.Combine(Root, relative));

    /// <summary>A file of the public data sets, such as <c>nile/nile.csv</c>. Use it in a <c>SkippableFact</c>.</summary>
    public static string Data(string relative)
    {
        var path = File(Path.Combine(Environment.GetEnvironmentVariable("QKF_DATA") ?? "../shared/data", relative));
        Skip.IfNot(System.IO.File.Exists(path), $"{path} is absent. QKF_DATA names the folder of public data sets.");
        return path;
    }

    /// <summary>The first of these programs that is on the PATH. Use it in a <c>SkippableFact</c>.</summary>
    public static string Program(params string[] names)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var path = names.SelectMany(name => folders.Select(folder => Path.Combine(folder, name))).FirstOrDefault(System.IO.File.Exists);
        Require(path is not null, $"{names[0]} is not installed.");
        return path!;
    }

    /// <summary>Skips the test visibly on a developer's machine, and fails it in CI, which must run everything.</summary>
    public static void Require(bool isPresent, string otherwise)
    {
        Assert.True(isPresent || Environment.GetEnvironmentVariable("CI") != "true", otherwise);
        Skip.IfNot(isPresent, otherwise);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!System.IO.File.Exists(Path.Combine(folder.FullName, "Qkf.Distributed.sln")))
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests must run from inside the checkout.");
        return folder.FullName;
    }
}
