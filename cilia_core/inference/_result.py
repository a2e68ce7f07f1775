"""What a fit returns, and how it is printed and saved."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import __version__
from .._support import netcdf
from .._support.resources import PathLike
from ..analysis import LABELS, format_estimate
from ..model.parameters import MODEL_NAMES, Parameters
from ._runs import OBSERVABLES

FORMAT_VERSION = 1
#: The symbol and unit of each inferred quantity.
QUANTITIES = {
    "mu_a": ("μₐ", ""),
    "mu": ("μ", ""),
    "eta": ("η", ""),
    "zeta": ("ζ", ""),
    "beta": ("β", ""),
    "f_star": ("f*", ""),
    "tau_ms": ("τ", "ms"),
    "sliding_stiffness_pn": ("a²K", "pN"),
    "bending_stiffness_pn_um2": ("B", "pN µm²"),
    "motor_force_pn": ("F₀", "pN"),
    "detachment_force_pn": ("Fc", "pN"),
    "motor_speed_um_per_s": ("v₀", "µm/s"),
    "run_length_nm": ("v₀/ε₀", "nm"),
    "binding_rate_per_ms": ("π₀", "1/ms"),
    "sliding_friction_pn_s_per_um": ("b", "pN s/µm"),
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit:
    """The result of `fit`. Print it for a report."""

    best: Parameters  #: the most probable model, before extraction
    summary: pd.DataFrame  #: for each quantity its best value, intervals, R-hat and sample size
    posterior: xr.Dataset  #: draws [chain, draw] of each quantity, and their log density `lp`
    measured: pd.DataFrame  #: the targets, one row for each level
    fitted: pd.DataFrame  #: the same from a fresh long run of `best`
    deviations: pd.Series  #: fitted less measured, in standard errors
    surrogate: pd.DataFrame  #: its relative error on held-out simulations, beside their noise
    reached: bool  #: whether `best` meets every target within three standard errors
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    #: ln of the likelihood's mean over the prior, where a perfect match counts 1. Compare it
    #: between models, on the same targets and posterior. None if the scales are maximized.
    log_evidence: float | None = None
    log_evidence_error: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Everything but the draws, as plain values, ready for JSON."""

        def plain(table: pd.DataFrame | pd.Series, orient: str = "index") -> Any:
            return json.loads(table.to_json(orient=orient))

        evidence = {name: getattr(self, name) for name in ("log_evidence", "log_evidence_error")}
        return {
            "best": {name: getattr(self.best, name) for name in MODEL_NAMES} | self.best.own_values,
            "reached": self.reached,
            "warnings": list(self.warnings),
            "parameters": plain(self.summary),
            "unconstrained": list(self.summary.index[self.summary.unconstrained]),
            "measured": plain(self.measured, "records"),
            "fitted": plain(self.fitted, "records"),
            "deviations": plain(self.deviations),
            "surrogate": plain(self.surrogate),
            "r_hat": float(self.summary.r_hat.max()),
            "effective_sample_size": float(self.summary.ess.min()),
            **plain(pd.Series(evidence, dtype=float)),
            **self.settings,
        }

    def save(self, path: PathLike) -> None:
        """Write NetCDF-4 that `arviz.from_netcdf` opens. The attribute `report` is `to_dict`."""
        draws = self.posterior.assign_coords(
            {name: np.arange(size) for name, size in self.posterior.sizes.items()}
        )
        for name, (_, unit) in QUANTITIES.items():
            draws[name] = draws[name].assign_attrs(units=unit or "1")
        attributes = {
            "format_version": FORMAT_VERSION,
            "inference_library": "cilia_core",
            "inference_library_version": __version__,
            "report": json.dumps(self.to_dict()),
        }
        if self.best.law:
            attributes |= {"law": self.best.law.source, "law_formulas": self.best.law.formulas}
        groups = {
            "/": xr.Dataset(attrs=attributes),
            "posterior": draws.drop_vars("lp").assign_attrs(attributes),
            "sample_stats": draws[["lp"]],
            "observed_data": self.measured.set_index("remaining").to_xarray(),
        }
        # ArviZ knows no seal. Zeros pass Fletcher-32, but they are no compressed stream.
        netcdf.write(path, groups, zlib=True)

    def __repr__(self) -> str:
        lines = [
            "{model} model, {motors:,.0f} motors, {posterior} posterior, profile {profile}, "
            "{simulations} simulations".format(**self.settings)
        ]
        if "law_name" in self.settings:
            lines[0] += ", law {law_name}".format(**self.settings)
        if error := self.settings.get("numerical_error"):
            lines[0] += f", numerical error {100 * error:.2g}%"
        if not self.reached:
            lines.append("THE MODEL DOES NOT REACH THESE TARGETS: do not trust the intervals.")
        errors = self.surrogate.held_out_error.dropna()
        return "\n".join(
            [
                *lines,
                "",
                *self._parameter_lines(),
                "",
                *self._observable_lines(),
                "",
                "surrogate's error on held-out simulations: "
                + ", ".join(f"{LABELS[name][0]} {size:.1%}" for name, size in errors.items()),
                f"chains: R-hat at most {self.summary.r_hat.max():.3f}, "
                f"effective sample size at least {self.summary.ess.min():.0f}",
                *self._evidence_lines(),
            ]
        )

    def _evidence_lines(self) -> list[str]:
        if self.log_evidence is None:
            return []
        return [f"ln evidence: {self.log_evidence:.1f} ± {self.log_evidence_error:.1f}"]

    def _parameter_lines(self) -> list[str]:
        lines = [f"{'':<29}{'best':>9}{'68% interval':>21}{'95% interval':>21}"]
        for row in self.summary.itertuples():
            best, *ends = map(_rounded, (row.best, row.low68, row.high68, row.low95, row.high95))
            inner, outer = " to ".join(ends[:2]), " to ".join(ends[2:])
            note = "  unconstrained" * row.unconstrained
            lines.append(f"{row.Index:<29}{best:>9}{inner:>21}{outer:>21}{note}")
        return lines

    def _observable_lines(self) -> list[str]:
        lines = [f"{'':<18}{'remaining':>10}{'measured':>20}{'fitted':>20}"]
        for name in OBSERVABLES:
            label, unit = LABELS[name]
            for index, level in enumerate(self.measured.remaining):
                pairs = (
                    t.loc[index, [name, f"{name}_error"]] for t in (self.measured, self.fitted)
                )
                cells = ("none" if pd.isna(x) else format_estimate(x, error) for x, error in pairs)
                title = f"{label} ({unit})".removesuffix(" ()")
                lines.append(f"{title:<18}{level:>10g}" + "".join(f"{c:>20}" for c in cells))
        return lines


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
