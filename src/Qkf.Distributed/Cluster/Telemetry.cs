using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using OpenTelemetry;
using OpenTelemetry.Resources;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Cluster;

/// <summary>
/// A silo's logs, on standard error, and their export with its metrics where OpenTelemetry's usual variable names a collector.
/// </summary>
internal static class Telemetry
{
    private const string Timestamp = "yyyy-MM-ddTHH:mm:ss.fffZ";

    /// <summary>Once <paramref name="isEnding"/>, every part of Orleans fails in turn, and their errors would bury the cause.</summary>
    public static void AddTelemetry(this IServiceCollection services, SiloSettings settings, Func<bool> isEnding)
    {
        services.AddLogging(logging =>
        {
            logging.AddFilter(level => level >= LogLevel.Error && !isEnding()).AddFilter("Qkf", LogLevel.Information);
            logging.AddConsole(options => options.LogToStandardErrorThreshold = LogLevel.Trace);
            if (settings.JsonLogs)
                logging.AddJsonConsole(options => (options.TimestampFormat, options.UseUtcTimestamp) = (Timestamp, true));
            else
                logging.AddSimpleConsole(UseSingleLines);

            // Such as Logging__LogLevel__Orleans=Information.
            logging.AddConfiguration(new ConfigurationBuilder().AddEnvironmentVariables().Build().GetSection("Logging"));
        });
        services.AddHostedService<MembershipLog>();
        if (!string.IsNullOrEmpty(Environment.GetEnvironmentVariable("OTEL_EXPORTER_OTLP_ENDPOINT")))
            AddExport(services, settings);
    }

    private static void UseSingleLines(SimpleConsoleFormatterOptions options) =>
        (options.TimestampFormat, options.UseUtcTimestamp, options.SingleLine) = (Timestamp + " ", true, true);

    private static void AddExport(IServiceCollection services, SiloSettings settings)
    {
        services.AddSingleton<IConfiguration>(new ConfigurationBuilder().AddEnvironmentVariables().Build());
        services.AddOpenTelemetry()
            .ConfigureResource(resource => resource
                .AddService("qkf", serviceVersion: Versions.Program, serviceInstanceId: $"{settings.Address}:{settings.Port}")
                .AddEnvironmentVariableDetector())
            .WithMetrics(metrics => metrics.AddMeter(JobMetrics.MeterName, "Microsoft.Orleans", "System.Runtime"))
            .WithLogging()
            .UseOtlpExporter();
    }
}
