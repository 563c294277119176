using System.Runtime.InteropServices;
using Pmri.Cli;
using Pmri.Cli.Output;
using Pmri.Cli.Pipes;

if (args is ["recon" or "sweep", _, _, ..] or [PipeHost.CommandName])
    WarmUp.Begin(isCartesian: Array.IndexOf(args, "--trajectory") < 0);

// The first signal asks for a clean stop; a second is left to end the process.
using var interrupt = new CancellationTokenSource();
void OnSignal(PosixSignalContext signal)
{
    signal.Cancel = !interrupt.IsCancellationRequested;
    _ = interrupt.CancelAsync();
}

using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);

// On Windows these two are Ctrl+Break and the closing of the window.
using var onBreak = OperatingSystem.IsWindows() ? PosixSignalRegistration.Create(PosixSignal.SIGQUIT, OnSignal) : null;
using var onClose = OperatingSystem.IsWindows() ? PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnSignal) : null;
if (args is not [PipeHost.CommandName])
    return await App.RunAsync(args, SystemConsole.Open() with { IsWholeProcess = true }, interrupt.Token);

var (requests, replies) = SystemConsole.TakePipes();
try
{
    using var host = new PipeHost(requests, replies, App.RunAsync);
    return await host.ServeAsync(interrupt.Token);
}
catch (InvalidInputException error)
{
    // It has no folder to work in, so there is no call to answer yet.
    await Console.Error.WriteLineAsync($"pmri: {error.Message}");
    return Exit.BadInput;
}

// Left undeclared, ASP.NET's generator would make it public.
internal sealed partial class Program;
