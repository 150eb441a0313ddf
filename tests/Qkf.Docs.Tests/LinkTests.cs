using System.Text.RegularExpressions;

namespace Qkf.Docs.Tests;

public partial class LinkTests
{
    [Fact]
    public void LinksLeadSomewhere() => Assert.All(Links(), found =>
    {
        var (file, anchor) = (found.Link.Groups["file"].Value, found.Link.Groups["anchor"].Value);
        var target = Repository.File(file.Length == 0 ? found.Page : Path.Combine(Path.GetDirectoryName(found.Page)!, file));

        Assert.True(Path.Exists(target), target);
        if (anchor.Length > 0)
            Assert.Contains(anchor, File.ReadLines(target).Where(line => line.StartsWith('#')).Select(Anchor));
    });

    [Fact]
    public void TheReadmeListsEveryPage() => Assert.All(Pages.All.Skip(1), page => Assert.Contains($"({page})", Pages.Text("README.md")));

    private static IEnumerable<(string Page, Match Link)> Links() =>
        Pages.All.SelectMany(page => Link().Matches(Pages.Text(page)), (page, link) => (page, link));

    private static string Anchor(string heading) =>
        string.Concat(
            heading.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-').Where(c => char.IsLetterOrDigit(c) || c is '-' or '_'));

    [GeneratedRegex(@"\]\((?<file>[\w./-]*)(#(?<anchor>[\w-]+))?\)")]
    private static partial Regex Link();
}
