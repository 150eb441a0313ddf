using System.Diagnostics;
using Qkf.Scenarios.Code;

namespace Qkf.Scenarios.Models;

/// <summary>A program's own step or model threw. The message says who, what and where, so that no stack trace is needed.</summary>
/// <param name="subject">The start of the sentence, such as "The filter huber".</param>
/// <param name="fault">What was thrown.</param>
internal sealed class UserCodeException(string subject, Exception fault) : Exception(Describe(subject, fault), fault)
{
    private const int LongestMessage = 500;

    /// <summary>Whether an exception came out of a program's code, and not out of Qkf alone.</summary>
    public static bool PassedThroughUserCode(Exception fault) => UserFrame(fault, withFiles: false) is not null;

    private static string Describe(string subject, Exception fault)
    {
        var frame = UserFrame(fault, withFiles: true);
        var place = frame is null ? ""
            : frame.GetFileName() is { } file ? $" ({Path.GetFileName(file)}, line {frame.GetFileLineNumber()})"
            : $" (in {frame.GetMethod()!.DeclaringType!.Name}.{frame.GetMethod()!.Name})";
        var message = fault.Message.Length > LongestMessage ? $"{fault.Message[..LongestMessage]}..." : fault.Message;
        return $"{subject} threw {fault.GetType().Name}{place}: {message}{(message.EndsWith('.') ? "" : ".")}";
    }

    private static StackFrame? UserFrame(Exception fault, bool withFiles) => new StackTrace(fault, withFiles).GetFrames()
        .FirstOrDefault(frame => frame.GetMethod()?.DeclaringType is { } type && Assemblies.IsUsers(type.Assembly));
}
