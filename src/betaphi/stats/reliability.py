"""The resistance factor and reliability index of AISI S100-16 K2.1.1.

phi = Cphi Mm Fm Pm exp(-beta0 sqrt(VM^2 + VF^2 + CP VP^2 + VQ^2))
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from betaphi.corrections import corrected
from betaphi.errors import BetaphiError

# Mean over nominal, and COV, from the commentary to AISI S100-16 B3.2.2.
DEAD_MEAN, DEAD_COV = 1.05, 0.10
LIVE_MEAN, LIVE_COV = 1.00, 0.25


@dataclass(frozen=True)
class ModelError:
    """How a finite element model compares with tests: the statistics of test over FE strength."""

    n: int
    mean: float
    cov: float


@dataclass(frozen=True)
class Preset:
    """The statistics that a calibration assumes, in the standard's symbols."""

    id: str
    title: str
    source: str
    beta0: float
    Cphi: float
    VQ: float
    dead_factor: float
    live_factor: float
    live_dead: float
    Mm: float
    VM: float
    Fm: float
    VF: float
    least_n: int = 3
    least_VP: float = 0.0
    least_correlation: float | None = None
    unverified: str = ""
    inputs: dict[str, list[float]] = field(
        default_factory=dict
    )  # field to mean over nominal and COV, for EN 1990
    fe_model: ModelError | None = None  # carried into the results of finite element analyses
    statistics_of: str = ""  # what Mm, VM, Fm and VF were measured on
    families: Sequence[str] = ()  # those that they are meant for; any if empty
    remarks: tuple[str, ...] = ()  # on its use for one rule

    def for_tests(self) -> "Preset":
        return replace(self, fe_model=None) if self.fe_model else self

    def with_loads(
        self,
        live_dead: float | None = None,
        dead_factor: float | None = None,
        live_factor: float | None = None,
    ) -> "Preset":
        """Cphi and VQ worked out again for another load combination or live-to-dead ratio.

        Where the preset's own differ from the load statistics by more than rounding, that margin is kept.
        """
        if live_dead is None and dead_factor is None and live_factor is None:
            return self
        live = self.live_dead if live_dead is None else live_dead
        own = self.dead_factor, self.live_factor, self.live_dead
        loads = dead_factor or self.dead_factor, live_factor or self.live_factor, live
        stated, found = (self.Cphi, self.VQ), _load_statistics(*loads)
        kept = tuple(
            new * printed / old if abs(printed - old) > 0.005 or loads == own else new
            for new, printed, old in zip(found, stated, _load_statistics(*own), strict=True)
        )
        Cphi, VQ = kept if kept == found or corrected("lsd-loads") else found
        return replace(self, Cphi=Cphi, VQ=VQ, dead_factor=loads[0], live_factor=loads[1], live_dead=live)


def _load_statistics(dead_factor: float, live_factor: float, live_dead: float) -> tuple[float, float]:
    mean = DEAD_MEAN + LIVE_MEAN * live_dead
    scatter = math.hypot(DEAD_MEAN * DEAD_COV, LIVE_MEAN * LIVE_COV * live_dead)
    return (dead_factor + live_factor * live_dead) / mean, scatter / mean


def correction(n: int) -> float:
    """CP, which widens the scatter of a small sample."""
    return 5.7 if n == 3 else (1 + 1 / n) * (n - 1) / (n - 3)


@dataclass(frozen=True)
class Calibration:
    """`n` ratios of test to prediction, with their mean and COV, under a preset."""

    n: int
    mean: float
    cov: float
    preset: Preset

    def __post_init__(self) -> None:
        least = max(self.preset.least_n, 3)
        if self.n < least:
            raise BetaphiError(
                f"{self.preset.id} needs at least {least} tests, not {self.n}", mend="Test more."
            )

    @property
    def VP(self) -> float:
        return max(self.cov, self.preset.least_VP)

    @property
    def CP(self) -> float:
        return correction(self.n)

    @property
    def resistance_bias(self) -> float:
        """Mean resistance over nominal."""
        model = self.preset.fe_model
        return self.preset.Mm * self.preset.Fm * self.mean * (model.mean if model else 1)

    @property
    def resistance_cov(self) -> float:
        model = self.preset.fe_model
        of_model = math.sqrt(correction(model.n)) * model.cov if model else 0
        return math.hypot(self.preset.VM, self.preset.VF, math.sqrt(self.CP) * self.VP, of_model)

    def phi(self) -> float:
        """The resistance factor that meets the preset's target."""
        spread = math.hypot(self.resistance_cov, self.preset.VQ)
        return self.preset.Cphi * self.resistance_bias * math.exp(-self.preset.beta0 * spread)

    def beta(self, phi: float) -> float:
        """The reliability index of a design made with `phi`."""
        spread = math.hypot(self.resistance_cov, self.preset.VQ)
        return math.log(self.preset.Cphi * self.resistance_bias / phi) / spread

    def beta_of_population(self, phi: float) -> float:
        """With no penalty for a small sample, as if its mean and COV were known exactly."""
        preset, model = self.preset, self.preset.fe_model
        spread = math.hypot(preset.VM, preset.VF, self.VP, model.cov if model else 0, preset.VQ)
        return math.log(preset.Cphi * self.resistance_bias / phi) / spread

    def beta_interval(
        self, phi: float, mean: tuple[float, float], cov: tuple[float, float]
    ) -> tuple[float, float]:
        """From the intervals of the mean and the COV, whose effects add in quadrature.

        They take the place of CP, which would otherwise count the smallness of the sample against a rule twice.
        """
        centre, model = self.beta_of_population(phi), self.preset.fe_model
        varied = [
            [replace(self, mean=end) for end in mean],
            [replace(self, cov=end) for end in cov],
        ]
        if model and model.mean != 1:
            doubt = math.exp(2 * math.sqrt(correction(model.n) / model.n) * model.cov)
            varied.append([replace(self, mean=self.mean * each) for each in (1 / doubt, doubt)])
        shifts = [[each.beta_of_population(phi) - centre for each in pair] for pair in varied]
        low, high = (math.hypot(*(side(0, *pair) for pair in shifts)) for side in (min, max))
        return min(centre - low, self.beta(phi)), max(centre + high, self.beta(phi))

    def omega(self, phi: float) -> float | None:
        """The safety factor of allowable stress design, which K2.1.1 defines for the loads of LRFD alone."""
        return 1.6 / phi if (self.preset.dead_factor, self.preset.live_factor) == (1.2, 1.6) else None

    def phi_interval(self, mean: tuple[float, float], cov: tuple[float, float]) -> tuple[float, float]:
        """From the intervals of the mean and the COV, whose effects on ln(phi) add in quadrature."""
        phi = self.phi()
        low, high = (
            math.hypot(math.log(end / self.mean), math.log(replace(self, cov=scatter).phi() / phi))
            for end, scatter in zip(mean, reversed(cov), strict=True)
        )
        return phi * math.exp(-low), phi * math.exp(high)


def round_down(phi: float) -> float:
    """To the 0.05 below, as standards print it."""
    return math.floor(phi * 20 + 1e-9) / 20
