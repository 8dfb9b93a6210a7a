"""Questions at the command line: a numbered prompt at a terminal, and the options to add where there is none."""

import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

from xlsizer.issues import Choice, Issue
from xlsizer.issues.errors import InputError

Outcome = TypeVar("Outcome")
Answers = list[tuple[str, str]]


def command_line(arguments: Sequence[str]) -> str:
    """Join arguments into a command line, quoted for this system's shell."""
    return subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)


def with_options(error: InputError) -> str:
    """Describe the errors, with the options that answer each question."""

    def shown(fault: Issue) -> str:
        lines = [f"  • {choice.label}: add {command_line(choice.args)}" for choice in fault.choices]
        if fault.open_setting:
            lines.append(f"  • A figure of your own: add {command_line(['--set', f'{fault.open_setting}=FIGURE'])}")
        return "\n".join([fault.placed, *lines])

    return error.text(shown)


def with_answers(work: Callable[[Answers], Outcome], arguments: Sequence[str], *, may_ask: bool) -> Outcome:
    """Do the work again after each question that it raises, with the answers so far as settings."""
    may_ask = may_ask and all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))
    answers: Answers = []
    while True:
        try:
            outcome = work(answers)
        except InputError as error:
            if (
                not may_ask
                or not all(fault.is_question for fault in error.faults)
                or not (new := _ask(error.faults[0]))
            ):
                raise
            answers = [*(old for old in answers if old[0] != error.faults[0].open_setting), *new]
            continue
        if answers:
            command = command_line(["xlsizer", *arguments, *Choice("", tuple(answers)).args])
            print(f"\nTo skip these questions next time:\n{command}\n", file=sys.stderr)
        return outcome


def _ask(question: Issue) -> Answers:
    """Ask a question at the terminal, and return nothing if the user gives no answer."""
    labels = question.labels
    print("", question.placed, *(f"  {n}. {label}" for n, label in enumerate(labels, 1)), sep="\n", file=sys.stderr)
    while reply := _typed(f"Type 1 to {len(labels)}, or nothing to stop: "):
        if reply.isdecimal() and 1 <= int(reply) <= len(question.choices):
            return list(question.choices[int(reply) - 1].settings)
        if reply == str(len(labels)):
            figure = _typed(f"{question.open_setting}: ")
            return [(question.open_setting, figure)] if figure else []
    return []


def _typed(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()
