using System.Runtime.InteropServices;
using Pmri.Cli;
using Pmri.Cli.Output;
using Pmri.Cli.Runs;

WarmUp.BeginFor(args);

// The first signal asks for a clean stop; a second is left to end the process.
using var interrupt = new CancellationTokenSource();
void OnSignal(PosixSignalContext signal)
{
    signal.Cancel = !interrupt.IsCancellationRequested;
    _ = interrupt.CancelAsync();
}

using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
return await App.RunAsync(
    args,
    new Terminal(Console.Out, Console.Error, !Console.IsErrorRedirected) { IsWholeProcess = true },
    interrupt.Token
);

// Left undeclared, ASP.NET's generator would make it public.
internal sealed partial class Program;
