"""The two tuning keys."""

import re


def iou(user):
    return user.session.figures.current.scores[0].value


async def test_one_key_tunes_the_selected_step_alone_and_it_can_be_undone(explore):
    start = "box size=3 | gaussian sigma=0.3 | otsu | open se=square:1"
    async with explore(start) as user:
        await user.press("n", "tab", "space", "tab")
        before = iou(user)
        assert "With one image" in await user.search_a_little("b", "enter")
        assert iou(user) > before + 0.1
        assert [slot.on for slot in user.editor.slots] == [False, True, True, True]
        assert user.editor.step.values["sigma"] > 0.3
        assert user.pipeline.endswith("| otsu | open se=square:1")
        await user.press("u")
        assert user.pipeline == start.partition(" | ")[2]


async def test_another_tunes_the_whole_pipeline_on_the_dataset(explore):
    async with explore("gaussian sigma=0.3 | otsu | dilate se=disk:5") as user:
        before = iou(user)
        assert re.search("held.out", await user.search_a_little("B", "down", "enter"), re.I)
        assert iou(user) > before + 0.1


async def test_cancelling_changes_nothing(explore):
    async with explore("gaussian sigma=0.3 | otsu") as user:
        user.send("B", "down", "enter")
        await user.see("Trial ")
        await user.press("escape")
        user.main.finish()
        await user.settle()
        assert user.app.screen is user.main
        assert not user.editor.can_undo


async def test_what_cannot_be_tuned_is_said(explore):
    async with explore() as user:
        await user.press("b")
        assert "otsu has no values to tune" in user.text
        await user.enter("o", "data/masks/a.png")
        await user.press("B")
        assert "tuning needs a truth" in user.text
