using Pmri.Cli.Commands;
using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Formats.Bytes;
using Pmri.Silo;
using Pmri.Storage.Errors;

namespace Pmri.Cli;

/// <summary>The <c>pmri</c> command: its subcommands, and how their failures become exit codes.</summary>
internal static class App
{
    public static Task<int> RunAsync(string[] arguments, Terminal terminal, CancellationToken cancellation) =>
        RunAsync(_ => arguments, terminal, cancellation);

    /// <param name="spell">Gives the arguments, knowing which options there are.</param>
    /// <param name="terminal">Gets the result, and all that is said on the way.</param>
    /// <param name="cancellation">Interrupts it.</param>
    public static async Task<int> RunAsync(
        Func<Command, string[]> spell,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var json = new Option<bool>("--json")
        {
            Description = "Print one JSON object instead of text.",
            Recursive = true,
        };
        var verbose = new Option<bool>("--verbose")
        {
            Description = "Show logs, and a stack trace on failure.",
            Recursive = true,
        };
        var root = new RootCommand(
            "Compressed-sensing parallel MRI: reconstructs undersampled multi-coil k-space, here or on a cluster."
        )
        {
            new DemoCommand(),
            new SimulateCommand(),
            new InfoCommand(),
            new ReconCommand(),
            new SweepCommand(),
            new UndersampleCommand(),
            new JobsCommand(),
            new SiloCommand(),
            new MethodsCommand(),
            json,
            verbose,
        };

        if (terminal.Caller is { } caller)
            root.Add(new ProblemCommand(caller.Operators));

        try
        {
            var arguments = spell(root);

            // An argument that starts with @ is a file name, not a list of further arguments.
            var parsed = root.Parse(
                arguments.Length == 0 ? ["--help"] : arguments,
                new ParserConfiguration { ResponseFileTokenReplacer = null }
            );
            if (parsed.Errors.Count > 0)
            {
                var cause = parsed.UnmatchedTokens is [var token, ..]
                    ? $"'{Text.Excerpt(Secrets.Redact(token))}' is not understood here."
                    : parsed.Errors[0].Message;
                throw new InvalidInputException(
                    $"{cause} See 'pmri {(parsed.CommandResult.Command == root ? "" : arguments[0] + " ")}--help'."
                );
            }

            if (parsed.Action is not null || parsed.CommandResult.Command is not PmriCommand command)
                return parsed.Invoke(new InvocationConfiguration { Output = terminal.Out, Error = terminal.Error });
            using var plugins = new Plugins(cancellation);
            terminal = terminal with
            {
                WantsJson = parsed.GetValue(json),
                Verbose = parsed.GetValue(verbose),
                Plugins = plugins,
            };
            Waits.Listener = terminal.Wait;
            LongWork.StopOn(cancellation);
            LongWork.ShowTo(new StageProgress(terminal).Show);
            return await command.RunAsync(parsed, terminal, cancellation);
        }
        catch (Exception) when (cancellation.IsCancellationRequested)
        {
            return terminal.Fail(Failure.Interrupted, "interrupted.");
        }
        catch (StrictRefusalException refusal)
        {
            terminal.Doubt(refusal.Doubts);
            if (terminal.WantsJson)
                terminal.Print([], json => json.WriteVerdict(refusal.Doubts));
            return terminal.Fail(Failure.Strict, Exit.StrictRefusal);
        }
        catch (Exception error)
        {
            var kind = error switch
            {
                InvalidInputException => Failure.Input,
                ClusterException => Failure.Cluster,
                _ => Failure.Other,
            };
            var code = terminal.Fail(kind, (error.GetBaseException() as DamagedBlobException ?? error).Message);
            if (terminal.Verbose)
                terminal.Error.WriteLine(Secrets.Redact(error.ToString()));
            return code;
        }
    }
}
