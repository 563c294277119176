using System.Text.RegularExpressions;

namespace Pmri.Tests.Architecture;

[Trait("Speed", "Fast")]
public sealed partial class ManualTests
{
    private static readonly string Readme = Path.Combine(Paths.Repository, "README.md");
    private static readonly string[] Pages = Directory.GetFiles(Path.Combine(Paths.Repository, "docs"), "*.md");

    [Fact]
    public void EveryLinkLeadsToAFileAndAHeading() =>
        Assert.Equal(
            "",
            string.Join(
                '\n',
                Pages
                    .Append(Readme)
                    .SelectMany(page =>
                        LinksOf(page)
                            .Where(link => !Exists(link, page))
                            .Select(link => $"{Path.GetFileName(page)}: {link}")
                    )
            )
        );

    [Fact]
    public void TheReadmeLeadsToEveryPage() =>
        Assert.Empty(Pages.Select(page => $"docs/{Path.GetFileName(page)}").Except(LinksOf(Readme)));

    private static IEnumerable<string> LinksOf(string page) =>
        Link().Matches(File.ReadAllText(page)).Select(match => match.Groups[1].Value);

    private static bool Exists(string link, string page)
    {
        var parts = link.Split('#');
        var target = parts[0].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page)!, parts[0]);
        return Path.Exists(target)
            && (
                parts.Length == 1
                || File.ReadLines(target).Where(line => line.StartsWith('#')).Select(Anchor).Contains(parts[1])
            );
    }

    private static string Anchor(string heading) =>
        string.Concat(heading.TrimStart('#', ' ').Where(c => char.IsLetterOrDigit(c) || c is ' ' or '-'))
            .Replace(' ', '-')
            .ToLowerInvariant();

    [GeneratedRegex(@"\]\((?!https:)([^)]+)\)")]
    private static partial Regex Link();
}
