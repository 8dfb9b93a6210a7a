"""The one site to size."""

from collections.abc import Sequence

from xlsizer.core.numerics import totals_by
from xlsizer.errors import InputError
from xlsizer.issues import Choice, Issue, choice
from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.model.settings import Settings
from xlsizer.stock_import.layout import SITE
from xlsizer.stock_import.read.history import Part
from xlsizer.stock_import.read.records import Records, stacked

_MAX_CHOICES = 60
#: Past this many sites, the choice of all comes second, to stay in sight.
_SHORT_LIST = 4


def ask_for_site(parts: Sequence[Records], noun: str) -> None:
    """Ask which site to size, if there are several."""
    sited = [part for part in parts if part.dimension(SITE)]
    records = stacked(sited, (SITE,)) if sited else None
    if records and (sites := records.dimension(SITE)) and sites.size > 1:
        choices = _choices(records, with_stock=noun == "history")
        records.frame.stop(Message("which-site", noun=noun, sites=sites.size), choices, sites.column)


def check_site(parts: Sequence[Part], settings: Settings, noun: str) -> None:
    """Check that the site that is asked for is in some table."""
    wanted, sited = settings.text("Site"), [part for part in parts if SITE in part.table.layout]
    if key(wanted) in ("", "all") or any(len(part.records) for part in sited):
        return
    if not sited and noun == "history":
        message = Message("no-site-column", site=wanted)
        raise InputError(Issue(message, settings.place("Site")))
    if sited:
        names = list(dict.fromkeys(name for table, _ in sited for name in table.site_names() if name))
        choices = [
            *(choice(name, "Site", name) for name in names[:_MAX_CHOICES]),
            choice("All of them, pooled", "Site", "all"),
        ]
        message = Message("unknown-site", noun=noun, site=wanted, names=names)
        raise InputError(Issue(message, settings.place("Site"), tuple(choices)))


def _choices(records: Records, *, with_stock: bool) -> list[Choice]:
    """Return the sites to choose from. A short list goes by name, and a long one starts with the largest."""
    sites = records.dimension(SITE)
    assert sites is not None
    sizes = totals_by(sites.labels.codes, abs(records.held))
    is_long = sites.size > _SHORT_LIST
    order = sorted(range(sites.size), key=lambda code: (-sizes[code] * is_long, sites.labels.names[code]))

    def shown(code: int | None) -> str:
        return f" ({records.range_of(None if code is None else sites.labels.codes == code)})" if with_stock else ""

    names = sites.labels.names
    choices = [choice(names[code] + shown(code), "Site", names[code]) for code in order[:_MAX_CHOICES] if names[code]]
    choices.insert(1 if is_long else len(choices), choice(f"All of them, pooled{shown(None)}", "Site", "all"))
    return choices
