"""How our windows look: as Windows 11 does, at any density of screen."""

import ctypes
import sys
import tkinter as tk
from contextlib import suppress
from tkinter import font, ttk

import sv_ttk

from xlsizer.gui import NoWindow
from xlsizer.report import styles

INK, NAVY, BLUE, BAND, GREY, RULE, AMBER, CREAM, PAPER = (
    f"#{colour}"
    for colour in (
        styles.INK,
        styles.NAVY,
        styles.BLUE,
        styles.BAND,
        styles.GREY,
        styles.PALE_GREY,
        styles.AMBER,
        styles.CREAM,
        styles.WHITE,
    )
)
CAUTION, DANGER, FADED, SHADE = f"#{styles.WARNING.colour}", "#B3261E", "#8A939E", "#F3F4F6"
#: The theme's own background.
FACE = "#FAFAFA"
BODY, STRONG, SMALL, LARGE = (
    "SunValleyBodyFont",
    "SunValleyBodyStrongFont",
    "SunValleyCaptionFont",
    "SunValleyTitleFont",
)
_POINTS = {BODY: 10, STRONG: 10, SMALL: 9, LARGE: 20}
_FAMILIES = ("Segoe UI", "Noto Sans", "Noto Sans CJK JP", "DejaVu Sans")


def new_root(title: str) -> tk.Tk:
    """Create a root window, which is hidden until `show`."""
    if sys.platform == "win32":
        with suppress(OSError):  # Otherwise Windows stretches a small picture of the window.
            ctypes.windll.shcore.SetProcessDpiAwareness(1)
    try:
        root = tk.Tk(className="xlsizer")
    except tk.TclError as error:
        raise NoWindow(f"No window can open here: {error}. Install Tk, and run this on a screen.") from None
    root.withdraw()
    root.title(title)
    sv_ttk.set_theme("light", root)
    root.update()  # The theme sets its colours on an event, and would then paint over ours.
    usual = font.nametofont("TkDefaultFont", root).actual("family")
    family = (
        usual if sys.platform == "darwin" else next((name for name in _FAMILIES if name in font.families(root)), usual)
    )
    for name, points in _POINTS.items():  # The theme gives its fonts in pixels, which a dense screen would shrink.
        size = round(points * (1.3 if sys.platform == "darwin" else 1))
        font.nametofont(name, root).configure(
            family=family, size=size, weight="normal" if name in (BODY, SMALL) else "bold"
        )
    root.option_add("*TCombobox*Listbox.font", BODY)
    style = ttk.Style(root)
    style.configure("TLabel", font=BODY, foreground=INK)
    style.configure("TButton", font=BODY)
    style.configure("Question.TLabel", font=BODY, foreground=CAUTION)
    style.configure("Hint.TLabel", font=SMALL, foreground=GREY)
    return root


def px(widget: tk.Misc, pixels: float) -> int:
    """Scale a length that is given for a screen of 96 dots to the inch."""
    return round(pixels * max(widget.winfo_fpixels("1i") / 96, 1))


def show(root: tk.Tk | tk.Toplevel, width: int = 0, height: int = 0) -> None:
    """Show a window in the middle of the screen, in front, and no larger than fits beside a taskbar."""
    root.update_idletasks()
    across, down = root.winfo_screenwidth(), root.winfo_screenheight()
    width = min(px(root, width) or root.winfo_reqwidth(), across - px(root, 24))
    height = min(px(root, height) or root.winfo_reqheight(), down - px(root, 88))
    root.geometry(f"{width}x{height}+{(across - width) // 2}+{max((down - height) // 2 - px(root, 36), 0)}")
    root.deiconify()
    root.lift()
    # Windows may refuse the foreground to a process that Excel did not start itself. A topmost window still shows.
    root.attributes("-topmost", True)
    root.update_idletasks()
    root.attributes("-topmost", False)
    root.focus_force()


def fitted(text: str, width: int, typeface: font.Font) -> str:
    """Return the text on one line, cut short with an ellipsis where it is wider than `width` pixels."""
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text[:120]).split())
    if typeface.measure(text) <= width:
        return text
    text = text[: len(text) * width // typeface.measure(text) + 1]
    while text and typeface.measure(f"{text}…") > width:
        text = text[:-1]
    return f"{text}…"


def drop_down(parent: tk.Misc, width: int = 10) -> ttk.Combobox:
    """Create a drop-down that the mouse wheel does not change in passing, and whose list is as wide as its longest
    line.
    """
    box = ttk.Combobox(parent, state="readonly", font=BODY, width=width, height=20)
    style = f"Box{box.winfo_id()}.TCombobox"

    def widen() -> None:
        longest = max(map(font.nametofont(BODY, box).measure, box["values"] or [""]))
        more = min(longest + px(box, 36), px(box, 700)) - box.winfo_width()
        ttk.Style(box).configure(style, postoffset=(0, 0, max(more, 0), 0))

    box.configure(style=style, postcommand=widen)
    box.bind("<<ComboboxSelected>>", lambda _: box.selection_clear())
    for wheel in ("<MouseWheel>", "<Button-4>", "<Button-5>"):
        box.bind(wheel, lambda _: "break")
    return box
