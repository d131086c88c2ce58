"""What a page sent."""

from collections.abc import Iterable
from urllib.parse import parse_qsl

from betaphi.errors import UsageError


class Form:
    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self.pairs = list(pairs)
        self._by_name: dict[str, list[str]] = {}
        for name, value in self.pairs:
            self._by_name.setdefault(name, []).append(value)

    @classmethod
    def parse(cls, body: bytes) -> "Form":
        return cls(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))

    def __getitem__(self, name: str) -> str:
        return self.raw(name).strip()

    def raw(self, name: str) -> str:
        return self._by_name.get(name, [""])[-1]

    def all(self, name: str) -> list[str]:
        return [value for value in self._by_name.get(name, ()) if value]

    def lines(self, name: str) -> list[str]:
        return [line.strip() for line in self[name].splitlines() if line.strip()]

    def under(self, prefix: str) -> dict[str, str]:
        """The values that are filled in under names such as set:fy, by what follows the colon."""
        names = (name for name in self._by_name if name.startswith(f"{prefix}:"))
        return {name.partition(":")[2]: self[name] for name in names if self[name]}

    def integer(self, name: str) -> int | None:
        if not self[name]:
            return None
        if not (self[name].isascii() and self[name].isdigit() and 0 < int(self[name][:12]) < 10**9):
            place = "--" + name.replace("_", "-")
            raise UsageError(f"'{self[name]}' is no row's number", place=place, mend="Write, say, 3.")
        return int(self[name])

    def without(self, names: Iterable[str]) -> "Form":
        dropped = set(names)
        return Form(pair for pair in self.pairs if pair[0] not in dropped)
