using System.Runtime.InteropServices;
using Qkf.Commands;
using Qkf.Commands.Shell;

using var interruption = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
return await Application.RunAsync(args, Terminal.OfProcess(), interruption.Token);

// The first signal asks the command to stop in good order. A second one ends the process at once.
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = !interruption.IsCancellationRequested;
    _ = interruption.CancelAsync();
}
