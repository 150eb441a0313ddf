using System.Diagnostics;
using System.Reflection;
using Qkf.Scenarios.Code;

namespace Qkf.Scenarios.Models;

/// <summary>A program's own step or model threw. The message says who, what and where, so that no stack trace is needed.</summary>
/// <param name="subject">The start of the sentence, such as "The filter huber".</param>
/// <param name="fault">What was thrown.</param>
internal sealed class UserCodeException(string subject, Exception fault) : Exception(null, fault)
{
    private const int LongestMessage = 500;

    public override string Message => $"{subject} threw {Describe(InnerException!)}{Place(InnerException!)}";

    /// <summary>The exception as a program's own, if it came out of one of its models or steps. Otherwise null.</summary>
    public static UserCodeException? From(Exception fault)
    {
        var callers = new StackTrace(fault).GetFrames()
            .Select(frame => frame.GetMethod()?.DeclaringType?.Assembly)
            .OfType<Assembly>()
            .SkipWhile(assembly => !Assemblies.IsUsers(assembly));
        return fault as UserCodeException ?? (callers.Any(Assemblies.CallsModels) ? new("The scenario's code", fault) : null);
    }

    /// <summary>The type and the message. Unlike the place, which depends on inlining, they are the same on every silo.</summary>
    public static string Describe(Exception fault)
    {
        if (fault is UserCodeException)
            return Describe(fault.InnerException!);
        var message = fault.Message.Length > LongestMessage ? $"{fault.Message[..LongestMessage]}..." : fault.Message;
        return $"{fault.GetType().Name}: {message}{(message.EndsWith('.') ? "" : ".")}";
    }

    private static string Place(Exception fault) => UserFrame(fault) switch
    {
        null => "",
        var frame when frame.GetFileName() is { } file => $" See {Path.GetFileName(file)}, line {frame.GetFileLineNumber()}.",
        var frame => $" See {frame.GetMethod()!.DeclaringType!.Name}.{frame.GetMethod()!.Name}.",
    };

    private static StackFrame? UserFrame(Exception fault) => new StackTrace(fault, fNeedFileInfo: true).GetFrames()
        .FirstOrDefault(frame => frame.GetMethod()?.DeclaringType is { } type && Assemblies.IsUsers(type.Assembly));
}
