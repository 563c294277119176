using Pmri.Storage.Errors;

namespace Pmri.Cli.Output;

/// <summary>Shows the long stages inside reading and writing, such as the splitting of a 3D scan.</summary>
internal sealed class StageProgress(Terminal terminal)
{
    private readonly Lock gate = new();
    private (string Stage, ProgressBar Bar)? current;

    public void Show(string stage, int done, int total)
    {
        lock (gate)
        {
            if (current?.Stage != stage)
            {
                current?.Bar.Dispose();
                current = (stage, new(terminal, stage) { FirstLineAfter = Waits.Noticeable / 2 });
            }

            current.Value.Bar.Show(done, total);
            if (done < total)
                return;
            current.Value.Bar.Dispose();
            current = null;
        }
    }
}
