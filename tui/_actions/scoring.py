"""Evaluating the pipeline over the dataset, and writing the report."""

from functools import partial
from pathlib import Path

from ...evaluation import Evaluation, Progress as News, evaluate
from .._dialogs.dialog import Progress, Prompt
from .._model.scoreboard import Scoreboard
from .._model.workers import COMPILING, Ticket
from .browsing import go_to
from .saving import confirmed, typed_target, usable_pipeline
from .workbench import Workbench


def score_dataset(screen: Workbench) -> None:
    """Show the table. It is kept, so that going from one bad image to the next takes no time."""
    session = screen.session
    key = usable_pipeline(session), screen.editor.draft.objects
    if key in session.scoreboards:
        _show(screen, session.scoreboards[key])
        return

    def scored(board: Scoreboard) -> None:
        session.scoreboards = {key: board}
        _show(screen, board)

    progress = Progress(f"Scoring {session.dataset.name}")
    job = partial(_evaluate, screen, progress, None)
    screen.run_job(progress, lambda ticket: Scoreboard.of(job(ticket).results), scored)


def write_report(screen: Workbench) -> None:
    usable_pipeline(screen.session)

    def written(evaluation: Evaluation) -> None:
        screen.say(f"Wrote {evaluation.report}, with results.csv and summary.csv beside it.")

    def write(folder: Path) -> None:
        progress = Progress(f"Writing the report in {folder}")
        screen.run_job(progress, partial(_evaluate, screen, progress, folder), written)

    hint = "A folder for report.md, results.csv, summary.csv and the figures."
    prompt = Prompt("Write the report", typed_target, "morphlab-report", hint, paths=True)
    screen.ask(
        prompt, lambda folder: confirmed(screen, folder / "report.md", partial(write, folder))
    )


def _show(screen: Workbench, board: Scoreboard) -> None:
    from .._dialogs.table import Table

    screen.ask(Table(board, partial(write_report, screen)), partial(go_to, screen))


def _evaluate(
    screen: Workbench, progress: Progress, output: Path | None, ticket: Ticket
) -> Evaluation:
    def tell(news: News) -> None:
        words = f"{news.done:,} of {news.total:,}  {news.image}"
        if news.done == news.total:
            words = "Summing up…"
        elif news.compiling:
            words = COMPILING
        ticket.deliver(progress.advance, (news.done / news.total, words))

    session = screen.session
    reference = output is not None and session.settings.reference
    return evaluate(
        session.dataset,
        session.editor.pipeline,
        output=output,
        objects=session.editor.draft.objects,
        reference=reference,
        # Our own kernels are loaded here already. A reference can be stopped only in a process.
        jobs=None if reference else 0,
        on_progress=tell,
        stop=ticket.stop,
    )
