"""The one way in which harkit tells its user something, short of refusing.

While a model reads its data and is fitted, any code may `record` a note or `warn`, and the `Fit`
keeps all that was `heard`. Methods and cautions return their notes when a result asks for them.
"""

import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import wraps
from itertools import groupby
from pathlib import Path
from sys import _getframe

from harkit.exceptions import HarkitWarning, InputError, Options, Result

ROWS = "{rows}"  # where a text names the rows that it is about
MOST_ROWS = 6  # that a note lists

_heard: ContextVar[list["Note"] | None] = ContextVar("heard", default=None)


class Kind(IntEnum):
    """What a note is for, in the order in which a summary gives them."""

    ADVICE = 0  # not printed: a model's own cure for the caution that has the same code
    REMARK = 1  # how to read the fit
    SAMPLE = 2  # what was done to the data
    CAUTION = 3  # a reason for doubt, printed with every summary, table and test
    WARNING = 4  # a caution that the user can remove, which is also issued as a `HarkitWarning`


@dataclass(frozen=True)
class Note:
    """Some sentences. Code tells notes apart by `code` and `kind`, never by their text."""

    code: str
    text: str
    kind: Kind = Kind.REMARK
    rows: tuple[str, ...] = ()  # the parameters or fits that it is about; all, if empty
    concerns: tuple[str, ...] = ()  # if it names parameters: it is said only if one is asked about
    cure: str = ""  # the usual one, where a model may know better
    names_all: bool = False  # whether it names its rows even if there are no others

    def __str__(self) -> str:
        text = self._worded()
        if self.kind < Kind.CAUTION:
            return text
        is_name = not text[1:].partition(" ")[0].islower() and text[1] != " "
        return f"Caution: {text if is_name else text[0].lower() + text[1:]}"

    def about(self, *rows: str) -> "Note":
        """The same note, about these rows."""
        return replace(self, rows=rows)

    def abridged(self, order: Sequence[str]) -> "Note":
        """With a run of its rows, in the order of a table, named by its ends, and not too many."""
        own, listed = set(self.rows), list[str]()
        for is_own, names in groupby(order, own.__contains__):
            run = list(names) * is_own
            listed += [f"{run[0]} to {run[-1]}"] if len(run) > 3 else run
        listed += [name for name in self.rows if name not in order]
        if len(listed) > MOST_ROWS:
            listed = [*self.rows[:2], f"{self.rows[2]} and {len(own) - 3} more"]
        return self.about(*listed)

    def _worded(self) -> str:
        names, text = ", ".join(self.rows), f"{self.text} {self.cure}".rstrip()
        if ROWS in text:
            return text.replace(ROWS, names and f" for {names}")
        return f"In {names}: {text}" if names else text


def merged(notes: Iterable[Note], everything: Collection[str]) -> list[Note]:
    """Each note once, with all the rows that it is about, or with none if that is `everything`."""
    rows: dict[Note, dict[str, None]] = {}
    for note in notes:
        rows.setdefault(note.about(), {}).update(dict.fromkeys(note.rows or everything))
    return [
        note if len(own) == len(everything) and not note.names_all else note.about(*own)
        for note, own in rows.items()
    ]


def issue(notes: Iterable[Note]) -> None:
    """Issue the warnings among these notes, pointing at the user's line and not at harkit's."""
    for note in notes:
        if note.kind is Kind.WARNING:
            package, frame, level = Path(__file__).parent, _getframe(), 1
            while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(package):
                frame, level = frame.f_back, level + 1
            warnings.warn(note._worded(), HarkitWarning, stacklevel=level)


def record(code: str, text: str, kind: Kind = Kind.REMARK, concerns: Iterable[str] = ()) -> None:
    """Give a note to the fit that is being made, if there is one."""
    note, notes = Note(code, text, kind, concerns=tuple(concerns)), _heard.get()
    if notes is None or note not in notes:
        issue([note])
        if notes is not None:
            notes.append(note)


def warn(code: str, text: str) -> None:
    """Record a warning, and issue it."""
    record(code, text, Kind.WARNING)


def heard() -> tuple[Note, ...]:
    """The notes of the fit that is being made."""
    return tuple(_heard.get() or ())


def apart(where: str, fit: Callable[[], Result]) -> Result:
    """Make one of several fits with its own record of notes. A refusal says `where` it was."""
    try:
        return keeps_notes(fit, heard())()
    except InputError as error:
        raise InputError(f"{where}: {error}", code=error.code) from None


def keeps_notes(
    model: Callable[Options, Result], earlier: Iterable[Note] = ()
) -> Callable[Options, Result]:
    """Give each call of a model its own record of notes, which starts with any `earlier` ones."""

    @wraps(model)
    def listening(*args: Options.args, **options: Options.kwargs) -> Result:
        token = _heard.set(list(earlier))
        try:
            return model(*args, **options)
        finally:
            _heard.reset(token)

    return listening
