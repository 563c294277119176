using Pmri.Contracts;
using Pmri.Grains.Jobs;

namespace Pmri.Tests.Grains;

[Trait("Speed", "Fast")]
public sealed class TaskBoardTests
{
    [Fact]
    public void WorkersSpreadOverSlicesKeepTheirOwnAndTakeWholeGroups()
    {
        var board = new TaskBoard(slices: 2, points: 9, startsStepOne: point => point % 3 == 0, methodOf: _ => 0);
        Assert.Equal([0, 1, 2], board.Lend(Guid.NewGuid(), -1, [0]));
        Assert.Equal([9, 10, 11], board.Lend(Guid.NewGuid(), -1, [0]));
        Assert.Equal([12, 13, 14], board.Lend(Guid.NewGuid(), heldSlice: 1, [0]));
    }

    [Fact]
    public void ManyWorkersGetFewLeasesEvenTowardsTheEnd()
    {
        const int Workers = 1600;
        const double Seconds = 0.07;
        var board = new TaskBoard(slices: 500, points: 1000, _ => true, _ => 0);
        var held = new Queue<(Guid Id, int[] Tasks)>();
        var leases = 0;
        while (!board.IsComplete)
        {
            for (var id = Guid.NewGuid(); held.Count < Workers && board.Lend(id, -1, [0]) is [_, ..] tasks; leases++)
            {
                held.Enqueue((id, tasks));
                id = Guid.NewGuid();
            }

            var (oldest, done) = held.Dequeue();
            board.Settle(oldest, Array.ConvertAll(done, task => new TaskOutcome(task, TaskEnd.Stored, Seconds)));
        }

        var busySeconds = board.Stored * Seconds / Workers;
        Assert.InRange(leases / busySeconds, 100, 600);
    }

    [Fact]
    public void ASilentLeaseIsLentAgainAndARenewedOneIsNot()
    {
        var board = new TaskBoard(2, 1, _ => true, _ => 0);
        var renewed = Guid.NewGuid();
        var kept = board.Lend(renewed, -1, [0]);
        var lost = board.Lend(Guid.NewGuid(), -1, [0]);
        for (var tick = 0; tick < TaskBoard.LeaseTicks; tick++)
        {
            Assert.Empty(board.Lend(Guid.NewGuid(), -1, [0]));
            board.Renew(new(renewed, kept));
            board.Age();
        }

        Assert.Equal(lost, board.Lend(Guid.NewGuid(), -1, [0]));
        Assert.Empty(board.Lend(Guid.NewGuid(), -1, [0]));
    }

    [Fact]
    public void WhateverBefallsTheLeasesEveryTaskEndsOnce()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var slices = random.Next(1, 6);
            var points = random.Next(1, 40);
            var methods = random.Next(1, Math.Min(points, 3) + 1);
            var board = new TaskBoard(slices, points, point => point % 4 == 0, point => point % methods);
            var stored = new HashSet<int>();
            var givenUp = new HashSet<int>();
            for (var round = 0; !board.IsComplete; round++)
            {
                Assert.InRange(round, 0, 20_000);
                var id = Guid.NewGuid();
                var offered = random.Next(methods);
                var outcomes = board
                    .Lend(id, random.Next(-1, slices), [offered])
                    .Select(task => new TaskOutcome(
                        task,
                        random.Next(3) > 0 ? TaskEnd.Stored : random.GetItems(Enum.GetValues<TaskEnd>(), 1)[0],
                        0.01
                    ))
                    .ToList();
                Assert.DoesNotContain(outcomes, outcome =>
                    stored.Contains(outcome.Task) || givenUp.Contains(outcome.Task)
                );
                Assert.All(outcomes, outcome => Assert.Equal(offered, outcome.Task % points % methods));
                var answered = random.Next(5) > 0;
                stored.UnionWith(
                    outcomes
                        .Where(outcome => answered && outcome.End is TaskEnd.Stored or TaskEnd.Found)
                        .Select(outcome => outcome.Task)
                );
                foreach (var (task, _) in answered ? board.Settle(id, outcomes) : board.Age())
                {
                    Assert.True(givenUp.Add(task));
                    board.MarkFailed(task);
                }
            }

            Assert.Equal(
                (stored.Count, givenUp.Count, 0, slices * points),
                (board.Stored, board.Failed, board.Lent, stored.Union(givenUp).Count())
            );
        }
    }
}
