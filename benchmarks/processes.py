"""Simulated processes whose true capability is known, worked out without pcistream."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import signal, stats

TRUE_PPK = 1.33
Limits = Literal["upper", "lower", "both", "centred"]


@dataclass(frozen=True)
class Process:
    """A distribution whose normal scores are an autoregression plus gauge noise."""

    label: str
    distribution: Any
    """A frozen scipy distribution."""
    model: str
    """The model that describes it."""
    phi: tuple[float, ...] = ()
    noise: float = 0.0
    """The gauge's share of the variance."""
    step: float = 0.0
    """What the readings are rounded to."""

    def sample(self, rng: np.random.Generator, count: int, n: int) -> np.ndarray:
        """(count, n) values: one independent run in each row."""
        if self.phi:
            warm_up, denominator = 300, [1, *(-each for each in self.phi)]
            scores = signal.lfilter([1], denominator, rng.standard_normal((count, warm_up + n)))
            impulse = signal.lfilter([1], denominator, np.eye(1, 5000)[0])
            scores = scores[:, warm_up:] * np.sqrt((1 - self.noise) / (impulse @ impulse))
            scores += np.sqrt(self.noise) * rng.standard_normal((count, n))
            values = self._quantile(stats.norm.cdf(scores))
        else:
            values = self.distribution.rvs((count, n), random_state=rng)
        return np.round(values / self.step) * self.step if self.step else values

    def _quantile(self, q: np.ndarray) -> np.ndarray:
        if self.distribution.dist.name != "foldnorm":
            return self.distribution.ppf(q)
        # scipy would solve for each value in turn, which takes minutes.
        x = np.linspace(0, self.distribution.ppf(1 - 1e-10), 100_001)
        return np.interp(q, self.distribution.cdf(x), x)

    def _percentiles(self) -> tuple[float, float, float]:
        if self.distribution.dist.name == "norm":
            mean, sd = self.distribution.mean(), self.distribution.std()
            return mean - 3 * sd, mean, mean + 3 * sd
        return tuple(self.distribution.ppf([0.00135, 0.5, 0.99865]))

    def spec(self, limits: Limits, ppk: float = TRUE_PPK) -> dict[str, float]:
        """Limits that give this Ppk. "both" puts a normal mean one sigma above the centre."""
        low, median, high = self._percentiles()
        slack = 2 / 3 if limits == "both" else 0
        lsl, usl = median - (ppk + slack) * (median - low), median + ppk * (high - median)
        if limits in ("lower", "upper"):
            return {"lsl": lsl} if limits == "lower" else {"usl": usl}
        return {"lsl": lsl, "usl": usl, "target": (lsl + usl) / 2}

    def truth(self, index: str, spec: dict[str, float]) -> float:
        """The true value of an index. A stable process has Cp equal to Pp."""
        low, median, high = self._percentiles()
        lsl, usl, target = (spec.get(key, np.nan) for key in ("lsl", "usl", "target"))
        mean, sd = self.distribution.mean(), self.distribution.std()
        loss, half = 3 * np.hypot(sd, mean - target), (high - low) / 2
        below, above = (median - lsl) / (median - low), (usl - median) / (high - median)
        nearer = np.fmin(median - lsl, usl - median)
        overall = {"p": (usl - lsl) / (high - low), "pl": below, "pu": above}
        overall["pk"] = np.fmin(below, above)
        return float(
            {
                **{family + name: value for name, value in overall.items() for family in "CP"},
                "Cpm": (usl - lsl) / 2 / loss,
                "Cpmk": np.fmin(mean - lsl, usl - mean) / loss,
                "CNp": overall["p"],
                "CNpk": nearer / half,
                "CNpm": (usl - lsl) / 2 / np.hypot(half, 3 * (median - target)),
                "CNpmk": nearer / np.hypot(half, 3 * (median - target)),
            }[index]
        )


def normal(mean: float = 10) -> Process:
    return Process("normal" + _at(mean), stats.norm(mean, 1), "normal")


def ar(*phi: float, noise: float = 0, mean: float = 10) -> Process:
    label = f"AR({', '.join(map(str, phi))})" + (" + gauge noise" if noise else "") + _at(mean)
    return Process(label, stats.norm(mean, 1), "ar", phi, noise)


def student(df: float = 5) -> Process:
    """Symmetric with heavy tails, which no model describes."""
    return Process(f"Student's t({df})", stats.t(df, 10), "normal")


def rayleigh(phi: float = 0) -> Process:
    return _skewed("Rayleigh", stats.rayleigh(scale=2), "rayleigh", phi)


def lognormal(sigma: float = 0.5, phi: float = 0) -> Process:
    return _skewed(f"lognormal({sigma})", stats.lognorm(sigma), "lognormal", phi)


def weibull(shape: float = 1.5, phi: float = 0) -> Process:
    return _skewed(f"Weibull({shape})", stats.weibull_min(shape), "weibull", phi)


def gamma(shape: float = 3, phi: float = 0) -> Process:
    return _skewed(f"gamma({shape})", stats.gamma(shape), "gamma", phi)


def folded_normal(offset: float = 1, phi: float = 0) -> Process:
    return _skewed(f"folded normal({offset})", stats.foldnorm(offset), "folded_normal", phi)


def _skewed(label: str, distribution: Any, model: str, phi: float) -> Process:
    return Process(
        label + (f" of AR({phi})" if phi else ""), distribution, model, (phi,) * bool(phi)
    )


def _at(mean: float) -> str:
    return "" if mean == 10 else f", mean {mean:g}"
