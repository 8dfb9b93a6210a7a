"""A button's questions: a list to pick from, or where no window can open, Excel's box for a number."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from xlsizer.errors import InputError
from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.job import Cancelled, Job
from xlsizer.gui import NoWindow, in_own_process, why_no_window
from xlsizer.model.settings import Pairs
from xlsizer.report.page import plain

Outcome = TypeVar("Outcome")
#: Shows a text, and gives what the user types; nothing if they cancel.
Dialog = Callable[[str], str]
#: VBA's InputBox cuts off a text of over 1,024 characters.
_LONGEST_QUESTION, _LONGEST_LIST, _LONGEST_LABEL = 360, 470, 130


def with_answers(work: Callable[[Pairs], Outcome], job: Job, answers: list[tuple[str, str]]) -> Outcome:
    """Run the work again after each question that it raises. The answers are added to `answers`."""
    while True:
        try:
            return work(answers)
        except InputError as error:
            if not all(fault.is_question for fault in error.faults):
                raise
            question = error.faults[0]
        answer = ask(job, question.placed, [choice.label for choice in question.choices], question.open_setting)
        if isinstance(answer, int):
            answers += question.choices[answer].settings
        else:
            answers[:] = [*(old for old in answers if old[0] != question.open_setting), (question.open_setting, answer)]


def window(job: Job, name: str, *arguments: object) -> object:
    """Show a window and return its outcome. Raises NoWindow, and Cancelled."""
    if obstacle := why_no_window():
        raise NoWindow(obstacle)
    if (outcome := job.in_window(lambda: in_own_process(name, *arguments, cancelled=job.cancelled))) is None:
        raise Cancelled
    return outcome


def ask(job: Job, question: str, labels: Sequence[str], open_setting: str = "") -> int | str:
    """Return the index of the user's choice, or their own figure for the setting `own`. Raises Cancelled."""
    try:
        answer = window(job, "question", question, labels, open_setting)
        assert isinstance(answer, (int, str))
        return answer
    except NoWindow as obstacle:
        advice = str(obstacle)

    def dialog(text: str) -> str:
        return job.in_excel(lambda place: DIALECT.ask(place.app, place.addin, plain(text)))

    picked = pick(question, [*labels, *["A figure of my own"] * bool(open_setting)], dialog, advice)
    if picked < len(labels):
        return picked
    if not (figure := dialog(f"{open_setting}:").strip()):
        raise Cancelled
    return figure


def pick(question: str, labels: list[str], dialog: Dialog, footnote: str = "") -> int:
    """Return the index of the user's choice. A long list comes a page at a time."""
    pages = [""]
    for number, label in enumerate(labels, 1):
        line = f"{number}. {label[:_LONGEST_LABEL]}\n"
        if len(pages[-1] + line) > _LONGEST_LIST:
            pages.append("")
        pages[-1] += line
    if len(question) > _LONGEST_QUESTION:
        question = f"{question[: _LONGEST_QUESTION - 120]} … {question[-115:]}"
    advice = (
        "Type the number of your answer, or + for more choices." if pages[1:] else "Type the number of your answer."
    )
    page = 0
    while reply := dialog(f"{question}\n\n{pages[page % len(pages)]}\n{advice}\n{footnote[:120]}").strip():
        if reply.isdecimal() and 1 <= int(reply) <= len(labels):
            return int(reply) - 1
        if reply == "+":
            page += 1
    raise Cancelled
