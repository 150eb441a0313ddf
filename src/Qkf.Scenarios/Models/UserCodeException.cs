using System.Diagnostics;
using Qkf.Scenarios.Code;

namespace Qkf.Scenarios.Models;

/// <summary>A program's own step or model threw. The message says who, what and where, so that no stack trace is needed.</summary>
/// <param name="subject">The start of the sentence, such as "The filter huber".</param>
/// <param name="fault">What was thrown.</param>
internal sealed class UserCodeException(string subject, Exception fault) : Exception(null, fault)
{
    private const int LongestMessage = 500;

    public override string Message => $"{subject} threw {Describe(InnerException!)}{Place(InnerException!)}";

    /// <summary>Whether an exception came out of a program's code, and not out of Qkf alone.</summary>
    public static bool PassedThroughUserCode(Exception fault) => UserFrame(fault, withFiles: false) is not null;

    /// <summary>The type and message of what was thrown. Unlike its place, which depends on inlining, they are the same everywhere.</summary>
    public static string Describe(Exception fault)
    {
        if (fault is UserCodeException)
            return Describe(fault.InnerException!);
        var message = fault.Message.Length > LongestMessage ? $"{fault.Message[..LongestMessage]}..." : fault.Message;
        return $"{fault.GetType().Name}: {message}{(message.EndsWith('.') ? "" : ".")}";
    }

    private static string Place(Exception fault) => UserFrame(fault, withFiles: true) switch
    {
        null => "",
        var frame when frame.GetFileName() is { } file => $" See {Path.GetFileName(file)}, line {frame.GetFileLineNumber()}.",
        var frame => $" See {frame.GetMethod()!.DeclaringType!.Name}.{frame.GetMethod()!.Name}.",
    };

    private static StackFrame? UserFrame(Exception fault, bool withFiles) => new StackTrace(fault, withFiles).GetFrames()
        .FirstOrDefault(frame => frame.GetMethod()?.DeclaringType is { } type && Assemblies.IsUsers(type.Assembly));
}
