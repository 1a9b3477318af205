import asyncio
import random

from hullmark.api.caller import Caller, serving
from hullmark.api.fair_share import FairShare


def test_one_workspace_gets_half_and_each_newcomer_finds_room():
    share = FairShare(8)
    assert [sum(share.try_take(name) for _ in range(9)) for name in "abcde"] == [4, 2, 1, 1, 0]
    share.give_back("a")
    assert not share.try_take("a")
    assert share.try_take("e")


async def work(share, workspace, done, steps=1):
    with serving(Caller(workspace=workspace)):
        async with share.turn():
            for _ in range(steps):
                await asyncio.sleep(0)
            done.append(workspace)


def test_waiting_workspaces_are_served_in_rotation():
    async def main():
        share, done = FairShare(1), []
        await asyncio.gather(*(work(share, name, done) for name in "aaaaabbc"))
        return "".join(done)

    assert asyncio.run(main()) == "aabcabaa"


def test_nothing_is_lost_to_callers_cancelled_at_any_moment():
    async def main(draw):
        share, done = FairShare(4), []
        tasks = [
            asyncio.create_task(work(share, draw.choice("abc"), done, draw.randrange(4)))
            for _ in range(40)
        ]
        for task in draw.sample(tasks, 20):
            await asyncio.sleep(0)
            task.cancel()
        await asyncio.wait_for(asyncio.gather(*tasks, return_exceptions=True), 10)
        assert len(done) == sum(not task.cancelled() for task in tasks) >= 20
        assert [share.try_take(name) for name in "vwxyz"] == [True] * 4 + [False]

    for seed in range(50):
        asyncio.run(main(random.Random(seed)))
