using System.Reflection;
using System.Runtime.InteropServices;

namespace Qkf.Docs.Tests;

/// <summary>Code that was written against a release still builds, loads and prints the same.</summary>
public sealed class ReleaseTests
{
    private static readonly string Root = Repository.File("tests/Releases");

    public static TheoryData<string> Releases => [.. Directory.GetDirectories(Root, "*.*.*").Select(path => Path.GetFileName(path))];

    public static TheoryData<string> ReleasedPrograms =>
    [
        .. Directory.GetFiles(Root, "*.txt", SearchOption.AllDirectories)
            .Select(output => Path.ChangeExtension(Path.GetRelativePath(Root, output), null)),
    ];

    [Theory]
    [MemberData(nameof(ReleasedPrograms))]
    public void A_program_from_a_released_manual_prints_the_same(string name)
    {
        var code = File.ReadAllText(Path.Combine(Root, name));
        var printed = Path.GetExtension(name) == ".cs" ? Programs.RunCSharp(code) : Programs.RunFSharp(code);
        Assert.Equal(File.ReadAllText(Path.Combine(Root, $"{name}.txt")), printed);
    }

    /// <summary>The baseline is the release's own binaries, so editing a list of the public API cannot hide a break.</summary>
    [Theory]
    [MemberData(nameof(Releases))]
    public void The_public_API_holds_all_of_a_release(string release)
    {
        var api = Path.Combine(Root, release, "api");
        Assert.All(Directory.GetFiles(api), file => Assert.Equal(release, AssemblyName.GetAssemblyName(file).Version!.ToString(3)));
        Programs.Dotnet(
            "msbuild", Path.Combine(Root, "ApiCompat.proj"), "-t:Compare", "-nodeReuse:false", $"-p:Released={api}",
            $"-p:Current={Path.TrimEndingDirectorySeparator(AppContext.BaseDirectory)}",
            $"-p:Runtime={Path.TrimEndingDirectorySeparator(RuntimeEnvironment.GetRuntimeDirectory())}");
    }
}
