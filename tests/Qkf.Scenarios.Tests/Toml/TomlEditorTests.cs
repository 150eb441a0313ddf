using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Tests.Toml;

public class TomlEditorTests
{
    private const string Changed = """
        [sensors.s]
        measure = { y = "x" }
        noise = [{ stds = [1, 2] }, { stds = [3] }]
        correlation_time = 2
        [filters.ekf]
        [filters.gmekf]
        """;

    [Fact]
    public void Only_what_changed_is_touched()
    {
        const string Text = "# Größe 😀\n[constants]  # one\nq   = 1_000  # two\nr = 'x # y'\n\n# three\n[filters.ekf]";

        var rewritten = TomlEditor.Rewrite(Text, Read("constants = { q = 2.5, r = 'x # y', s = 1 }\nfilters = { ekf = {}, gmekf = {} }"));

        Assert.Equal(
            "# Größe 😀\n[constants]  # one\nq   = 2.5  # two\nr = 'x # y'\ns = 1\n\n# three\n[filters.ekf]\n\n[filters.gmekf]\n",
            rewritten);
    }

    [Theory]
    [InlineData("[sensors.s] # a\nmeasure = { y = 'x' }\nnoise = { std = 1 } # b\n[filters.ekf] # c")]
    [InlineData("[sensors.s]\nnoise = [ # a\n { std = '1 # no' }, # b\n { std = 2 },\n] # c\nmeasure.y = 'x'")]
    [InlineData("[sensors.s]\nnoise.std = 1 # a\n  noise.mean = 2 # b\nmeasure.y = 'x' # c\n[filters]\nekf = {}")]
    [InlineData("[sensors.s.measure]\ny = 'x'\n[sensors.s.noise] # a\n# b\nstd = 1 # c\n")]
    [InlineData("[sensors.s]\nmeasure.y = 'x'\n[[sensors.s.noise]] # a\nstd = 1 # b\n[[sensors.s.noise]]\nstd = 2 # c\n")]
    [InlineData("# a\nsensors.s.measure.y = 'x' # b\nsensors.\"s\".noise.std = 1\nfilters.ekf = {} # c")]
    [InlineData("sensors = { s = { measure = { y = 'x' }, noise = { std = 1 } } } # a\nfilters = { ekf = {} } # b\n# c")]
    [InlineData("[sensors] # a\ns.measure = { y = 'x' } # b\ns.noise = { std = 1 } # c\n[filters.ukf]\nalpha = 1")]
    public void Any_layout_comes_to_say_the_new_values_and_keeps_its_comments(string text)
    {
        var rewritten = TomlEditor.Rewrite(text, Read(Changed));

        Assert.False(TomlEditor.Says(text, Read(Changed)));
        Assert.True(TomlEditor.Says(rewritten, Read(Changed)), rewritten);
        Assert.All(["# a\n", "# b\n", "# c\n"], comment => Assert.Contains(comment, rewritten, StringComparison.Ordinal));
        Assert.DoesNotContain("# no", rewritten, StringComparison.Ordinal);
        Assert.Equal(rewritten, TomlEditor.Rewrite(rewritten, Read(Changed)));
    }

    private static TableNode Read(string text) => new TomlReader(line => new("test", line)).Read(text);
}
