using System.Text.RegularExpressions;

namespace Qkf.Docs.Tests.Layout;

/// <summary>The code is laid out as docs/architecture.md says.</summary>
public partial class LayoutTests
{
    private const int LongestLine = 140;

    [Fact]
    public void AProjectRefersOnlyToThoseAboveItInTheManual()
    {
        var order = ProjectRow().Matches(Pages.Text("docs/architecture.md")).Select(row => row.Groups[1].Value).ToList();

        Assert.Equal(SourceFile.OfProduct.Select(file => file.Project).Distinct().Order(), order.Order());
        Assert.Empty(
            from project in Project.All
            from reference in project.References
            where order.IndexOf(reference) > order.IndexOf(project.Name)
            select $"{project.Name} refers to {reference}");
    }

    [Theory]
    [InlineData("Qkf.Numerics")]
    [InlineData("Qkf.Data")]
    [InlineData("Qkf.Filters", "Qkf.Numerics")]
    [InlineData("Qkf.Tracking", "Qkf.Numerics", "Qkf.Filters")]
    [InlineData("Qkf.FSharp", "Qkf.Numerics", "Qkf.Filters")]
    public void TheLibrariesKnowNothingOfTheTool(string name, params string[] known) =>
        Assert.Empty(Project.All.Single(project => project.Name == name).References.Except(known));

    [Fact]
    public void NoFoldersReferToEachOtherInACircle()
    {
        var folders = SourceFile.OfProduct.SelectMany(file => file.Types, (file, type) => (type, file.Folder)).Distinct().ToDictionary();
        var arrows = Project.All.SelectMany(project => project.Mentions)
            .Where(mention => folders.ContainsKey(mention.From) && folders.ContainsKey(mention.To))
            .Select(mention => (From: folders[mention.From], To: folders[mention.To], Example: mention))
            .Where(arrow => arrow.From != arrow.To)
            .DistinctBy(arrow => (arrow.From, arrow.To))
            .ToList();
        Assert.NotEmpty(arrows);

        // An arrow that no other leads into, or that leads into no other, is on no circle.
        for (var removed = 1; removed > 0;)
        {
            var (starts, ends) = (arrows.Select(arrow => arrow.From).ToHashSet(), arrows.Select(arrow => arrow.To).ToHashSet());
            removed = arrows.RemoveAll(arrow => !ends.Contains(arrow.From) || !starts.Contains(arrow.To));
        }

        AssertNone(arrows.Select(arrow => $"{arrow.Example.From} uses {arrow.Example.To}"));
    }

    [Fact]
    public void ANamespaceIsItsFolderUnlessItHoldsPublicTypes() => AssertNone(
        from file in SourceFile.OfProduct
        where file.Namespace.Length > 0 && file.Namespace != file.Folder
        where !(file.Namespace == file.Project && file.Text.Contains("\npublic ", StringComparison.Ordinal))
        select file.Path);

    [Fact]
    public void InternalsAreShownOnlyToProjectsThatUseThem() => AssertNone(
        from owner in Project.All
        from friend in Project.All
        where owner.Friends.Contains(friend.Name) && !friend.InternalsUsed.Any(used => used.Project == owner.Name)
        select $"{friend.Name} needs nothing internal of {owner.Name}");

    [Fact]
    public void TheInternalTypesThatProjectsShareAreThoseOnRecord() => Assert.All(
        Project.All.SelectMany(project => project.InternalsUsed).Distinct().GroupBy(used => used.Project, used => used.Type),
        shared =>
        {
            var record = $"src/{shared.Key}/InternalAPI.txt";
            var actual = Path.Combine(AppContext.BaseDirectory, $"{shared.Key}.actual.txt");
            File.WriteAllLines(actual, shared.Order(StringComparer.Ordinal));
            Assert.True(File.ReadLines(actual).SequenceEqual(File.ReadLines(Repository.File(record))), $"Compare {actual} with {record}.");
        });

    [Fact]
    public void NoLineIsTooLong() => AssertNone(
        from file in SourceFile.All
        from line in file.Text.Split('\n').Index()
        where line.Item.Length > LongestLine
        select $"{file.Path}:{line.Index + 1}");

    private static void AssertNone(IEnumerable<string> faults) => Assert.True(!faults.Any(), string.Join('\n', faults));

    [GeneratedRegex(@"^\| `(Qkf\.\w+)` \|", RegexOptions.Multiline)]
    private static partial Regex ProjectRow();
}
