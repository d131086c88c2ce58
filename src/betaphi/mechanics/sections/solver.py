"""The finite strip solver, cufsm-rs-py. It is young, so no other module knows of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np

from betaphi.mechanics import Numbers
from betaphi.mechanics.sections.outline import Fault, Mesh, UnbuildableError

Only = Literal["local", "distortional", "not global"] | None
_E = 1e5  # Any modulus would do: stresses are given as shares of it.


@dataclass(frozen=True)
class Buckled:
    """The lowest mode at each of some half-wavelengths, for simply supported ends."""

    factors: Numbers  # on the reference stresses, over the modulus; infinite where there is no mode
    shapes: Numbers  # (lengths, nodes, 2): how the nodes move in the plane of the section


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic of its compiled core is no Exception.
        raise UnbuildableError(Fault.UNSOLVED) from error


class Strips:
    def __init__(
        self,
        mesh: Mesh,
        stresses: Numbers,
        nu: float,
        springs: dict[int, float] | None = None,
        only: Only = None,
    ) -> None:
        """`stresses` are at the nodes, with compression positive. `springs` resist rotation, over the modulus.

        `only` admits one kind of mode: local by holding the corners, or, on square corners, the others.
        """
        import cufsm_rs

        count = len(mesh.nodes)
        nodes = np.ones((count, 8))
        nodes[:, 0], nodes[:, 1:3], nodes[:, 7] = np.arange(1, count + 1), mesh.nodes, stresses
        nodes[mesh.folds if only == "local" else [], 3:5] = 0
        kept = np.flatnonzero(mesh.t)
        elements = np.column_stack([np.arange(len(kept)) + 1, kept + 1, (kept + 1) % count + 1, mesh.t[kept]])
        held = [
            [n, node + 1, 0, 0, 0, 0, k * _E, 0, 0, 0]
            for n, (node, k) in enumerate((springs or {}).items(), 1)
        ]
        self._model = cufsm_rs.Model(
            [[1, _E, _E, nu, nu, _E / (2 + 2 * nu)]], nodes, elements, springs=held or None
        )
        self._spaces = {"distortional": "D", "not global": "DLO"}.get(only or "")

    def shares(self, length: float) -> tuple[float, float, float]:
        """The lowest mode's global, distortional and local parts, by the constrained strip method. It needs square corners."""
        import cufsm_rs

        with _guarded():
            whole, distortional, local, _ = (
                cufsm_rs.strip(self._model, np.array([length]), neigs=1).classify()[0, 0] / 100
            )
        return float(whole), float(distortional), float(local)

    def at(self, lengths: Numbers) -> Buckled:
        import cufsm_rs

        count = len(self._model.node)
        with _guarded():
            found = cufsm_rs.strip(self._model, lengths, neigs=1, spaces=self._spaces)
        if not found.neigs:
            return Buckled(np.full(len(lengths), np.inf), np.zeros((len(lengths), count, 2)))
        modes = np.nan_to_num(found.modes[:, 0])
        shapes = np.stack([modes[:, 0 : 2 * count : 2], modes[:, 2 * count :: 2]], axis=2)
        return Buckled(np.where(found.curve > 0, found.curve / _E, np.inf), shapes)
