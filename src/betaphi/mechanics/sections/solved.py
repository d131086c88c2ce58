"""Each distinct geometry is solved once: on every core, and then kept in the store."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property

from betaphi import messages
from betaphi.mechanics.sections import buckling, shelves
from betaphi.mechanics.sections.buckling import Member, Mode
from betaphi.mechanics.sections.outline import Fault, UnbuildableError

Result = Mode | Fault
Solution = tuple[Result, Result]  # local, and distortional
_WORTH_WORKERS = 100  # geometries, from which other processes repay their start
_MOST_REMEMBERED = 200_000
_remembered: dict[str, Solution] = {}


@dataclass(frozen=True)
class Job:
    member: Member
    hole: tuple[float, float] | None = None  # depth and length

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(repr((self.member, self.hole)).encode()).hexdigest()[:32]


def solutions(jobs: Sequence[Job]) -> list[Solution]:
    with shelves.lock:
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.clear()
        return _solutions(jobs)


def _solutions(jobs: Sequence[Job]) -> list[Solution]:
    shelf, held = shelves.current()
    wanted = {job.key: job for job in jobs if job.key not in held or job.key not in _remembered}
    if shelf and wanted:
        stored = shelf.solutions([*wanted])
        _remembered.update({key: _from_text(text) for key, text in stored.items()})
        held.update(stored)
    unsolved = [job for key, job in wanted.items() if key not in _remembered]
    gross = (
        _solutions([Job(job.member) for job in unsolved if job.hole])
        if any(job.hole for job in unsolved)
        else []
    )
    behind = dict(zip((job.key for job in unsolved if job.hole), gross, strict=True))
    unsolved = [job for job in unsolved if job.key not in _remembered]
    try:
        for job, found in zip(
            unsolved, _worked([(job, behind.get(job.key)) for job in unsolved]), strict=True
        ):
            _remembered[job.key] = found
    finally:  # What was solved before an interruption is not lost.
        if shelf and (new := [key for key in wanted if key in _remembered and key not in held]):
            shelf.keep_solutions({key: _as_text(_remembered[key]) for key in new})
            held.update(new)
    return [_remembered[job.key] for job in jobs]


def _worked(tasks: list[tuple[Job, Solution | None]]) -> Iterator[Solution]:
    found: Iterator[Solution] = (solve(*task) for task in tasks)
    if len(tasks) >= _WORTH_WORKERS:
        import joblib

        found = joblib.Parallel(n_jobs=-1, return_as="generator")(
            joblib.delayed(solve)(*task) for task in tasks
        )
    return messages.counted(
        found, len(tasks), f"Solving {messages.count(len(tasks), 'section')} by finite strips"
    )


def solve(job: Job, gross: Solution | None = None) -> Solution:
    """`gross` is that of the same member without its hole."""
    if job.hole is None:
        try:
            local, distortional = buckling.modes(job.member)
        except UnbuildableError as error:
            return error.fault, error.fault
        return local, distortional or Fault.NO_DISTORTION
    assert gross
    found = list(gross)
    try:
        found[0] = buckling.local_at_hole(job.member, *job.hole)
    except UnbuildableError as error:
        return error.fault, error.fault
    try:
        if isinstance(gross[1], Mode):
            found[1] = buckling.distortional_at_hole(job.member, gross[1], job.hole[1])
    except UnbuildableError as error:
        found[1] = error.fault
    return found[0], found[1]


def _as_text(solution: Solution) -> str:
    return json.dumps([each.name if isinstance(each, Fault) else astuple(each) for each in solution])


def _from_text(text: str) -> Solution:
    local, distortional = (Fault[each] if isinstance(each, str) else Mode(*each) for each in json.loads(text))
    return local, distortional
