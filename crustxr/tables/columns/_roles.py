"""Deciding which column of a table plays which role, and saying so."""

import re
from collections.abc import Callable, Iterable

from ...core import InputError, first_few
from ._names import (
    COORDINATES,
    ERROR_WORDS,
    MEASUREMENTS,
    MOHO,
    ROLES,
    THICKNESS,
    is_angle_part,
    name_and_unit,
    named,
    positions_of,
    spelt,
)
from ._reading import Reading

_ERROR_WORD = re.compile("^(?:{0})|(?:{0})$".format(ERROR_WORDS.replace(" ", "|")))


class Roles:
    """The user's word comes first, then the file format's, then the spelling of the headers."""

    def __init__(
        self, file: str, header: list[str], reading: Reading, holds_numbers: Callable[[int], bool]
    ) -> None:
        self._file, self._header, self._reading = file, header, reading
        self._holds_numbers = holds_numbers
        self._names = [name_and_unit(cell)[0] for cell in header]
        self._fixed = {role: self._look_up(role, name) for role, name in reading.assigned.items()}
        self._asked: dict[str, int | None] = {}

    def _look_up(self, role: str, name: str) -> int | None:
        if not name:
            return None
        found = named(name, self._header)
        if not found and name.isdigit() and 1 <= int(name) <= len(self._header):
            return int(name) - 1
        if not found:
            raise InputError(
                f"{self._file} has no column {name!r} for {role}; it has "
                f"{first_few(self._header, most=20)}."
            )
        if len(found) > 1:
            raise self._ambiguous(role, found)
        return found[0]

    def suggest(self, role: str, position: int) -> None:
        """Give a column a role, unless the user has decided on either."""
        if position not in self._fixed.values():
            self._fixed.setdefault(role, position)

    def prefer_thickness(self) -> None:
        """Of a depth and a thickness, let the Moho column be the thickness."""
        groups = (self._free(spelt(group, self._header)) for group in (THICKNESS, "thickness"))
        found = next(filter(None, groups), [])
        if len(found) == 1:
            self.suggest("moho", found[0])

    def plainly_has(self, role: str) -> bool:
        """Whether a column has the role beyond doubt: a loose spelling does not count."""
        return (self._fixed[role] is not None) if role in self._fixed else bool(self._plain(role))

    def take(self, role: str) -> int | None:
        """The role's column, noted for `describe`."""
        if role not in self._asked:
            self._asked[role] = self.find(role)
        return self._asked[role]

    def find(self, role: str) -> int | None:
        if role in self._fixed:
            return self._fixed[role]
        plain = self._plain(role)
        if len(plain) > 1:
            raise self._ambiguous(role, plain)
        if plain:
            return plain[0]
        loose = self._free(spelt(ROLES[role].loose, self._header))
        if not loose:
            return None
        rivals = self.candidates(role)
        if role == "uncertainty" and (own := self._repeated_after_the_moho(rivals)):
            return own
        if len(rivals) > 1:
            raise self._ambiguous(role, rivals)
        if other := self._other_meaning(role, loose[0]):
            header = self._header[loose[0]]
            raise InputError(
                f"{self._file}: {header!r} could be {role}, or {other}. If it is {role}, give "
                f"{self._reading.how_to_use(role, header)}; if not, leave out what follows the =."
            )
        return loose[0]

    def _repeated_after_the_moho(self, errors: list[int]) -> int | None:
        """In "H, StdDev, Vp/Vs, StdDev", each is the error of the column before it."""
        moho = self._asked.get("moho")
        if moho is None or moho + 1 not in errors or len({self._names[i] for i in errors}) > 1:
            return None
        others = [i for i in errors if i != moho + 1]
        is_clear = all(
            i - 1 not in errors and self._other_meaning("uncertainty", i) for i in others
        )
        return moho + 1 if others and is_clear else None

    def measured(self) -> set[int]:
        """Every column that its header, or the user, marks as a measurement."""
        found = {i for role in MEASUREMENTS for i in positions_of(role, self._header)}
        fixed = (self._fixed.get(role) for role in MEASUREMENTS)
        return set(self._free(found)) | {i for i in fixed if i is not None}

    def _free(self, positions: Iterable[int]) -> list[int]:
        return [i for i in positions if i not in self._fixed.values()]

    def _plain(self, role: str) -> list[int]:
        if role in COORDINATES:
            return self._free(positions_of(role, self._header))
        groups = [spelt(group, self._header) for group in ROLES[role].plain]
        if role == "uncertainty":
            groups = [*self._errors_of_the_moho(), *groups]
        return next(filter(None, map(self._free, groups)), [])

    def _owner(self, position: int) -> str:
        """What a column such as err_moho or dH is the error of; "" for any other column."""
        name = self._names[position]
        if _ERROR_WORD.search(name):
            return _ERROR_WORD.sub("", name, count=1)
        return name[1:] if name[:1] == "d" and name[1:] in self._names else ""

    def _errors_of_the_moho(self) -> list[list[int]]:
        """Those named after the Moho's column; then those named after the Moho in other words."""
        moho = self._asked.get("moho")
        own = "" if moho is None else self._names[moho]
        others = set(f"{MOHO} {THICKNESS} thickness h".split()) - set(self._names)
        owners = [self._owner(i) for i in range(len(self._names))]
        return [
            [i for i, owner in enumerate(owners) if owner and owner in names]
            for names in ({own}, others)
        ]

    def candidates(self, role: str) -> list[int]:
        """Every column that could be meant, however unlikely."""
        spellings = ROLES[role]
        listed = spelt(" ".join([*spellings.plain, spellings.loose]), self._header)
        of_others = " ".join(g for r in ROLES if r != role for g in ROLES[r].plain)
        hinted = {i for i, name in enumerate(self._names) if re.search(spellings.hint, name)}
        hinted -= set(spelt(of_others, self._header))
        if role in MEASUREMENTS:
            hinted = set(filter(self._holds_numbers, hinted))
        if role == "uncertainty":
            hinted -= {i for i in hinted if self._owner(i) and self._owner(i) in self._names}
        else:
            hinted -= {i for i in hinted if self._owner(i)}
        return self._free(sorted({*listed, *hinted}))

    def _other_meaning(self, role: str, position: int) -> str:
        """What else a loose spelling may stand for in this table, if anything."""
        has_events = self.find("event_lat") is not None
        before = position - 1
        if self._names[position] == "depth" and role == "moho" and has_events:
            return "the event's depth"
        if role == "event_depth" and (not has_events or before in self._plain("elevation")):
            return "the sensor's depth"
        if (
            role == "uncertainty" != self._names[position]
            and before >= 0
            and self._holds_numbers(before)
        ):
            moho = self._asked.get("moho") or 0
            known = ["lat", "lon", "weight"]
            if moho < before:
                known.append("elevation")
            if before not in (moho, *(i for r in known for i in self._plain(r))):
                return f"the error of {self._header[before]!r}"
        return ""

    def _label(self, position: int) -> str:
        header = self._header[position]
        return (
            f"{header!r} (column {position + 1})"
            if self._header.count(header) > 1
            else repr(header)
        )

    def _ambiguous(self, role: str, positions: list[int]) -> InputError:
        *first, last = map(self._label, positions)
        header = self._header[positions[0]]
        example = header if self._header.count(header) == 1 else str(positions[0] + 1)
        both = "both " if len(first) == 1 else ""
        return InputError(
            f"{self._file}: {both}{', '.join(first)} and {last} could be "
            f"{role}. Choose with {self._reading.how_to_use(role, example)}."
        )

    def describe(self) -> str:
        """The columns taken so far, and the others that could have had their roles."""
        taken = {role: i for role, i in self._asked.items() if i is not None}
        text = "took " + ", ".join(f"{self._label(i)} for {role}" for role, i in taken.items())
        passed = [
            f"{self._label(i)} for {role}"
            for role in self._asked
            for i in self.candidates(role)
            if i not in taken.values()
            and not (role in COORDINATES and is_angle_part(self._header[i]))
        ]
        return f"{text}; passed over {', '.join(passed)}" if passed else text
