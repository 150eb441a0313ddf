using System.Text;
using Qkf.Data;
using Qkf.Data.Text;

namespace Qkf.Scenarios.Tests.Text;

public sealed class TextFileTests : IDisposable
{
    private const string Sample = "title = \"Höhe in µm, 5 °C\"\n[state]\nnames = [\"x\"]\n";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", false)]
    [InlineData("utf-32", true)]
    [InlineData("utf-32BE", true)]
    [InlineData("iso-8859-1", false)]
    public void Every_encoding_gives_the_same_text(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        var path = folder.Write(
            "a.toml", [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Sample.ReplaceLineEndings("\r\n"))]);

        Assert.Equal(Sample, TextFile.ReadAll(path, 1000));
    }

    [Fact]
    public void A_stray_legacy_byte_spoils_nothing_around_it() =>
        Assert.Equal("µ€é", TextFile.ReadAll(folder.Write("a", [0xC2, 0xB5, 0x80, 0xC3, 0xA9]), 5));

    [Theory]
    [InlineData(new byte[] { 0x50, 0x4B, 3, 4 }, "workbook")]
    [InlineData(new byte[] { 0x1F, 0x8B, 8, 0 }, "compressed")]
    [InlineData(new byte[] { 0x89, 0x50, 0, 0, 0, 0x0D, 0x49, 0x48 }, "not a text file")]
    [InlineData(new byte[] { 65, 65, 65, 65, 65, 65, 65, 65, 65 }, "limit of 8 bytes")]
    public void Other_files_are_refused_for_what_they_are(byte[] bytes, string phrase) =>
        Assert.Contains(
            phrase, Assert.Throws<InputException>(() => TextFile.ReadAll(folder.Write("a", bytes), 8)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("varaince", "variance")]
    [InlineData("MEAN", "mean")]
    [InlineData("sdt", "std")]
    [InlineData("colour", null)]
    public void A_slip_suggests_the_name_that_was_meant(string typed, string? meant) =>
        Assert.Equal(meant, Suggestion.Nearest(typed, ["mean", "covariance", "variance", "std"]));
}
