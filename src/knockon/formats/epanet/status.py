"""Which of an EPANET file's links stay closed."""

from collections.abc import Iterator, Mapping

from knockon.formats.epanet.patterns import pattern_means
from knockon.formats.epanet.sections import Sections
from knockon.formats.networks.faults import Faults, cited, finite
from knockon.formats.networks.network import Link

_STATUS_REMEDY = "Write OPEN, CLOSED or a setting."


def settle_standby(sections: Sections, links: Mapping[str, Link], faults: Faults) -> list[Link]:
    """Apply [STATUS], then take out of standby all that a control, rule or pattern can open.

    Gives the links that start closed and are opened later.
    """
    for line, words, _ in sections.rows("STATUS"):
        if len(words) < 2:
            faults.add(f"{cited(words[0])} has no status", _STATUS_REMEDY, line)
        elif len(words) == 2:
            _set_status(_link(links, words[0], faults, line), words[1], faults, line)
        else:
            ranged = _range(links, words[0], words[1])
            if not ranged:
                message = f"no link has an id from {cited(words[0])} to {cited(words[1])}"
                faults.add(message, "Write one id and its status.", line)
            for member in ranged:
                _set_status(member, words[2], faults, line)
    opened = []
    for line, id, setting in _actions(sections, faults):
        link = _link(links, id, faults, line)
        if link is not None and not _closes(link, setting, faults, line) and link.standby:
            link.standby = False
            opened.append(link)
    return opened


def _actions(sections: Sections, faults: Faults) -> Iterator[tuple[int, str, str]]:
    """The line, link and new status or setting of all that can change a link."""
    for line, words, _ in sections.rows("CONTROLS"):
        if len(words) < 3:
            faults.add("this control is cut short", "Write LINK, an id and a status.", line)
        elif words[-1].upper() != "DISABLED":
            yield line, words[1], words[2]
    yield from _rule_actions(sections, faults)
    running = {id for id, mean in pattern_means(sections).items() if mean > 0}
    for line, words, _ in sections.rows("PUMPS"):
        if pump_option(words, "PATTERN") in running:
            yield line, words[0], "OPEN"


def _rule_actions(sections: Sections, faults: Faults) -> list[tuple[int, str, str]]:
    actions: list[tuple[int, str, str]] = []
    acting, rule_start = False, 0
    for line, words, _ in sections.rows("RULES"):
        keyword = words[0].upper()
        acting = keyword in ("THEN", "ELSE") or (acting and keyword == "AND")
        if keyword == "RULE":
            rule_start = len(actions)
        elif keyword == "DISABLED":
            del actions[rule_start:]
        elif acting and len(words) < 6:
            remedy = "Write it like THEN PUMP 1 STATUS IS OPEN."
            faults.add("this action of a rule is cut short", remedy, line)
        elif acting:
            actions.append((line, words[2], words[5]))
    return actions


def pump_option(words: list[str], keyword: str) -> str | None:
    """The value that follows a keyword in a row of [PUMPS]."""
    pairs = zip(words[3::2], words[4::2], strict=False)
    return next((value for key, value in pairs if key.upper() == keyword), None)


def _range(links: Mapping[str, Link], first: str, last: str) -> list[Link]:
    """The links from one id to another: by number if both are numbers, and else as text."""
    low, high = finite(first), finite(last)
    if low is None or high is None:
        return [link for id, link in links.items() if first <= id <= last]
    return [x for id, x in links.items() if (n := finite(id)) is not None and low <= n <= high]


def _link(links: Mapping[str, Link], id: str, faults: Faults, line: int) -> Link | None:
    if id not in links:
        faults.add(f"there is no link {cited(id)}", "Add the link, or correct the id.", line)
    return links.get(id)


def _set_status(link: Link | None, setting: str, faults: Faults, line: int) -> None:
    if link is not None:
        link.standby = _closes(link, setting, faults, line)


def _closes(link: Link, setting: str, faults: Faults, line: int) -> bool:
    word = setting.upper()
    if word.startswith(("OPEN", "CLOSED", "ACTIVE")):
        return word.startswith("CLOSED")
    number = finite(setting)
    if number is None:
        faults.add(f"the status of {link.name} is {cited(setting)}", _STATUS_REMEDY, line)
    # A pump's setting is its speed. Any setting puts a valve to work.
    return number == 0 and link.kind != "valve"
