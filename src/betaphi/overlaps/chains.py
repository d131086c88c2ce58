"""Rows joined into tests by links, however long the chain."""

from collections.abc import Hashable, Iterable

from betaphi.overlaps.links import Link, Place


class Chains:
    def __init__(self, links: Iterable[Link] = ()) -> None:
        self._members: dict[Place, list[Place]] = {}  # The rows of one test share one list.
        self._refused: dict[Place, list[Place]] = {}
        for link in links:
            ours, theirs = link.repeat.place, link.original.place
            if link.same:
                self.join(ours, theirs)
            else:
                self._refused.setdefault(ours, []).append(theirs)
                self._refused.setdefault(theirs, []).append(ours)

    def members(self, row: Place) -> list[Place]:
        return self._members.get(row) or [row]

    def test(self, row: Place) -> Place:
        """The same for every row of one test."""
        return self.members(row)[0]

    def join(self, one: Place, other: Place) -> None:
        if self.test(one) != self.test(other):
            few, many = sorted((self.members(one), self.members(other)), key=len)
            many += few
            self._members.update(dict.fromkeys([many[0], *few], many))

    def refuses(self, one: Place, other: Place) -> bool:
        """Whether joining them would make one test of two rows that are recorded as two."""
        few, many = sorted((self.members(one), self.members(other)), key=len)
        return any(self.test(each) == many[0] for row in few for each in self._refused.get(row, ()))

    def share(self, one: Place, other: Place, series: dict[int, Hashable] | None) -> bool:
        """Whether both tests have a row of one campaign or, given that of each row, of one of its series."""

        def sources(row: Place) -> set[Hashable]:
            if series is None:
                return {campaign for campaign, _ in self.members(row)}
            return {series.get(number) for campaign, number in self.members(row) if campaign == row[0]}

        return bool(sources(one) & sources(other))
