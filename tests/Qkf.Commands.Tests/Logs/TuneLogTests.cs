namespace Qkf.Commands.Tests.Logs;

/// <summary>Constants that change how the log itself is read.</summary>
public sealed class TuneLogTests : FittingFixture
{
    private const string Signal = """
        [constants]
        d = 1
        half = "d / 2"
        r = 0.01
        [state]
        names = ["x"]
        mean = [0]
        variance = [1e-6]
        [sensors.s]
        measure = { y = "x + 3 * sin(0.4 * t) + sin(1.1 * t)" }
        noise = { variance = "r" }
        """;

    [Theory]
    [InlineData("log.time_offset=-d", 0, 2)]
    [InlineData("log.time_offset=-d", 1, -2)]
    [InlineData("log.time_offset=-d", 0, 9)]
    [InlineData("log.time_offset=-2 * half", 1, 2)]
    [InlineData("log.files.log.time_offset=-d", 1, 2)]
    public async Task A_clocks_offset_is_found(string key, int start, int lag)
    {
        var fit = (await Tune(Signal, Log(lag), "d,r", "--set", key, "--set", $"constants.d={start}")).Json;

        // The signal repeats itself after 20π.
        Assert.Equal(0, Math.IEEERemainder(Value(fit, "d") - lag, 20 * Math.PI), 3.5 * Std(fit, "d"));
        Assert.InRange(Std(fit, "d"), 0.005, 0.015);
        AssertFound(0.01, fit, "r", 0.002);
    }

    /// <summary>Nothing reads the time here. Only the agreement of two sensors on a wandering target shows the lag.</summary>
    [Theory]
    [InlineData(0, 0, 2)]
    [InlineData(1_700_000_000, 1, -0.35)]
    public async Task The_lag_between_two_files_is_found(int epoch, int start, double lag)
    {
        const string Scenario = """
            [constants]
            d = 0
            q = 1
            [state]
            names = ["x", "v"]
            mean = [0, 0]
            std = [10, 3]
            [dynamics]
            derivative = ["v", "0"]
            noise_density = [0, "q"]
            [sensors.first]
            measure = { a = "x" }
            noise = { std = 0.1 }
            [sensors.second]
            measure = { b = "x" }
            noise = { std = 0.1 }
            [log.files.late]
            time_offset = "-d"
            """;
        string Write(string name, string column, double delay) => Csv(
            $"time,{column}",
            Enumerable.Range(0, 100).Select(i => new[] { epoch + (0.5 * i), Wave((0.5 * i) - delay) + Gaussian(0.1) }),
            name);

        var fit = (await Tune(Scenario, Write("prompt.csv", "a", 0), "d,q", Write("late.csv", "b", lag), "--set", $"constants.d={start}"))
            .Json;

        AssertFound(lag, fit, "d", 0.02);
    }

    [Fact]
    public async Task An_offset_that_a_sensor_reads_too_holds_in_both()
    {
        string[] both = ["--set", "log.time_offset=-d", "--set", "sensors.s.measure.y=x + 3 * sin(0.4 * t) + sin(1.1 * t) + d"];

        AssertFound(2, (await Tune(Signal, Log(lag: 2, convert: y => y + 2), "d", both)).Json, "d", 0.01);
    }

    [Fact]
    public async Task A_filters_own_offset_is_tuned_and_holds_when_that_filter_runs_alone()
    {
        var scenario = Signal + "\n[log]\ntime_offset = \"-d\"\n[filters.ekf]\n[filters.late]\nkind = \"ekf\"\nconstants = { d = 1.5 }";
        var log = Log(lag: 2);

        var fit = (await Tune(scenario, log, "d", "--filters", "late", "--write", Folder["tuned.toml"])).Json;

        AssertFound(2, fit, "d", 0.015);
        var tuned = File.ReadAllText(Folder["tuned.toml"]);
        var (alone, together) = (await FilterFile(tuned, log, "--json", "--filters", "late"), await FilterFile(tuned, log));
        Assert.Equal((double)fit["log_likelihood"]!, (double)alone.Json["filters"]!["late"]!["log_likelihood"]!, 1e-3);
        Assert.DoesNotContain("does not hold", alone.Error, StringComparison.Ordinal);
        Assert.Contains("filters.late.constants.d does not hold in log.time_offset", together.Error, StringComparison.Ordinal);
    }

    /// <summary>With the factor in the sensor and the log left alone, it is an ordinary likelihood of the file's numbers.</summary>
    [Fact]
    public async Task A_columns_scale_has_the_likelihood_of_the_numbers_in_the_file()
    {
        var log = Log(convert: y => (y + Gaussian(1)) / 4);

        var inLog = (await Tune(Signal, log, "d,r", "--set", "log.columns.y={ scale = 'd' }")).Json;
        var inSensor = (await Tune(
            Signal, log, "d,r", "--set", "sensors.s.noise_scale=1 / d",
            "--set", "sensors.s.measure.y=(x + 3 * sin(0.4 * t) + sin(1.1 * t)) / d")).Json;

        AssertFound(4, inLog, "d", 0.3);
        Assert.Equal(Value(inSensor, "d"), Value(inLog, "d"), 0.02 * Std(inSensor, "d"));
        Assert.Equal(Std(inSensor, "d"), Std(inLog, "d"), 0.02 * Std(inSensor, "d"));
        Assert.Equal(Gain(inSensor), Gain(inLog), 1e-3);

        static double Gain(System.Text.Json.Nodes.JsonNode fit) => (double)fit["log_likelihood"]! - (double)fit["start_log_likelihood"]!;
    }

    [Fact]
    public async Task The_scale_of_an_angle_does_not_run_away()
    {
        var log = Log(convert: y => Math.IEEERemainder(y, Math.Tau) / 1.2);

        var fit = (await Tune(
            Signal, log, "d,r", "--set", "log.columns.y={ scale = 'd' }", "--set", "sensors.s.angles=['y']",
            "--set", "constants.r=100")).Json;

        AssertFound(1.2, fit, "d", 0.01);
    }

    [Theory]
    [InlineData("log.columns.y={ offset = '-d' }")]
    [InlineData("log.inputs=['b']", "log.lookup.id.7.b=d", "sensors.s.measure.y=x + 3 * sin(0.4 * t) + sin(1.1 * t) + b")]
    [InlineData("log.inputs=['id']", "log.columns.id={ scale = 'd' }", "sensors.s.measure.y=x + 3 * sin(0.4 * t) + sin(1.1 * t) + id / 7")]
    public async Task A_columns_offset_a_lookup_and_an_inputs_scale_are_found(params string[] keys)
    {
        var fit = (await Tune(Signal, Log(convert: y => y + 2), "d", [.. keys.SelectMany(key => new[] { "--set", key })])).Json;

        AssertFound(2, fit, "d", 0.015);
    }

    [Fact]
    public async Task A_rate_and_the_count_at_which_a_clock_wraps_are_found()
    {
        var timeless = Csv("y", Enumerable.Range(0, 100).Select(i => new[] { Wave(i / 2.0) + Gaussian(0.1) }), "timeless.csv");
        var wrapped = Csv("time,y", Enumerable.Range(0, 100).Select(i => new[] { i % 60.5, Wave(i) + Gaussian(0.1) }));

        AssertFound(2, (await Tune(Signal, timeless, "d", "--set", "log.rate=d", "--set", "constants.d=1.95")).Json, "d", 1e-3);
        AssertFound(60.5, (await Tune(Signal, wrapped, "d", "--set", "log.time_wrap=d", "--set", "constants.d=61")).Json, "d", 0.02);
    }

    /// <summary>With r this large each row costs likelihood, so the fewest rows would fit best.</summary>
    [Theory]
    [InlineData("log.keep=t >= 10 * d", "log.keep")]
    [InlineData("log.missing=['-9999 * d']", "log.missing[0]")]
    public async Task A_constant_that_selects_measurements_cannot_buy_likelihood_with_them(string key, string place)
    {
        var log = Csv("time,y", Enumerable.Range(0, 100).Select(i => new[] { i, i == 50 ? -9999 : Wave(i) + Gaussian(0.1) }));

        var outcome = await Tune(Signal, log, "d", "--set", key, "--set", "constants.r=1e6");

        Assert.Equal((double)outcome.Json["start_log_likelihood"]!, (double)outcome.Json["log_likelihood"]!);
        Assert.Null(outcome.Json["constants"]!["d"]!["std"]);
        Assert.Contains($"values of d change which measurements the log holds, through {place}.", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_time_of_the_prior_is_found()
    {
        string[] launch = ["--set", "state.time=-d", "--set", "dynamics.derivative=['1']"];
        var log = Csv("time,y", Enumerable.Range(0, 100).Select(i => new[] { i, i + 2 + Wave(i) + Gaussian(0.1) }));

        AssertFound(2, (await Tune(Signal, log, "d", launch)).Json, "d", 0.015);
    }

    [Theory]
    [InlineData("filters.ekf.gate=d", "filters.ekf.gate")]
    [InlineData("simulation={ dt = 'd', steps = 5 }", "simulation.dt")]
    [InlineData("sensors.s.true_noise={ std = 'half' }", "sensors.s.true_noise.std")]
    public async Task A_constant_that_the_likelihood_does_not_use_is_named_with_its_key(string key, string place) => Assert.Contains(
        $"d is read only by {place},", (await Tune(Signal, Log(), "d", "--set", key)).Succeeded().Error, StringComparison.Ordinal);

    [Fact]
    public async Task Standard_input_is_read_once_and_tuned_as_the_file_is()
    {
        var log = Log(lag: 2);
        var command = Tool.Command("tune", Folder.Write("s.toml", Signal), "-", "--free", "d", "--json", "--set", "log.time_offset=-d");
        command.RedirectStandardInput = true;

        using var process = System.Diagnostics.Process.Start(command)!;
        await process.StandardInput.WriteAsync(File.ReadAllText(log));
        process.StandardInput.Close();

        AssertFound(2, (await Tool.FinishAsync(process)).Json, "d", 0.015);
    }

    private static double Wave(double time) => (3 * Math.Sin(0.4 * time)) + Math.Sin(1.1 * time);

    private string Log(double lag = 0, Func<double, double>? convert = null) => Csv(
        "time,id,y", Enumerable.Range(0, 100).Select(i => new[] { i + lag, 7, (convert ?? (y => y))(Wave(i) + Gaussian(0.1)) }));
}
