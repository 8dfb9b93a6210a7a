"""The one site to size."""

import numpy as np

from xlsizer.core.numerics import Mask
from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs.cells import key
from xlsizer.inputs.checks.sums import without_subtotals
from xlsizer.inputs.records import Dimension, Records
from xlsizer.inputs.roles.labels import GROUP, LOT, OTHER, SITE
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import count, listing

_MOST_CHOICES = 60


def _matching(dimension: Dimension, wanted: str) -> Mask:
    names = dimension.labels.names
    codes = [code for code, name in enumerate(names) if name.casefold() == wanted.casefold()]
    codes = codes or [code for code, name in enumerate(names) if key(name) == key(wanted)]
    return np.isin(dimension.labels.codes, codes)


def at_wanted_site(records: Records, settings: Settings) -> Records:
    """With the rows of the setting Site alone, which may be none. Any column may hold it where none is headed Site."""
    wanted, sites = settings.text("Site"), records.dimension(SITE)
    if not wanted or key(wanted) == "all":
        return records
    if sites:
        if "" in sites.labels.names and len(sites.labels.names) > 1:
            blank = (sites.labels.codes == sites.labels.names.index("")) & _is_unexplained(records)
            rows = np.isin(np.arange(len(records.table)), records.rows[blank])
            records.table.refuse(rows, SITE, lambda _: "Site is blank. Name the site in every row.")
        return records.keep(_matching(sites, wanted))
    for dimension in records.dimensions:
        if dimension.role in (GROUP, LOT, OTHER) and (rows := _matching(dimension, wanted)).any():
            return records.keep(rows)
    return records


def _is_unexplained(records: Records) -> Mask:
    """Total rows leave the site blank for a reason."""
    return np.isin(records.rows, without_subtotals(records, by_line=False, by_figures=False).rows)


def check_site(parts: list[Records], everywhere: list[Records], settings: Settings, noun: str) -> None:
    """`parts` are at the wanted site, if any is; `everywhere` has all the rows."""
    wanted = settings.text("Site")
    sited = [(part, sites) for part in (everywhere if wanted else parts) if (sites := part.dimension(SITE))]
    names = sorted({name.casefold(): name for _, sites in sited for name in sites.labels.names}.values())
    if key(wanted) == "all" or (not wanted and len(names) < 2):
        return
    if wanted and not sited:
        if noun == "history" and all(len(part) == len(whole) for part, whole in zip(parts, everywhere, strict=True)):
            message = f"Site is {wanted!r}, but the {noun} has no Site column. Add one, or clear the setting."
            raise InputError(Fault(message, *settings.place("Site")))
        return
    if wanted and any(len(part) for part in parts if part.dimension(SITE)):
        return
    choices = []
    for name in filter(None, names[:_MOST_CHOICES]):
        part, rows = next((part, rows) for part, sites in sited if (rows := _matching(sites, name)).any())
        choices.append(
            choice(f"{name} ({part.range_of(rows)})" if len(sited) == 1 and noun == "history" else name, "Site", name)
        )
    choices.append(choice("All of them, pooled", "Site", "all"))
    if wanted:
        message = f"the {noun} has no site {wanted!r}. Its sites are {listing(names, 30)}. Which is to be sized?"
        raise InputError(Fault(message, *settings.place("Site"), tuple(choices)))
    sited[0][0].table.stop(f"the {noun} has {count(len(names), 'site')}. Which is to be sized?", choices, SITE)


def warn_of_absent_sites(records: Records) -> None:
    sites = records.dimension(SITE)
    if sites and len(sites.labels.names) > 1:
        days, day = np.unique(np.floor(records.times), return_inverse=True)
        present = np.bincount(np.unique(sites.labels.codes * len(days) + day) % len(days))
        if lacking := int((present < len(sites.labels.names)).sum()):
            records.table.warn(f"on {count(lacking, 'date')} some site has no rows, and counts as holding nothing.")
