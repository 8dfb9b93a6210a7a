"""One window, for the process that started this one: its name and arguments come in, and its outcome goes out."""

import pickle
import sys
from collections.abc import Callable

from xlsizer.gui import NoWindow

if __name__ == "__main__":
    from xlsizer.gui.importing import import_window
    from xlsizer.gui.question import message_window, question_window

    windows: dict[str, Callable[..., object]] = {
        "import": import_window,
        "question": question_window,
        "message": message_window,
    }
    name, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = windows[name](*arguments)
    except NoWindow as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
