"""The book's own fits to the published targets, which both pages of Fig. 5 show."""

import copy
import warnings
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..model.parameters import MODEL_NAMES, Parameters, preset
from ..priors import PRIORS
from ..published import measured_extraction
from ._chapter import Chapter

if TYPE_CHECKING:
    from ..inference import Fit

STORED_DRAWS = 3200
#: By geometry, the N that gives the motor density of Table S3: 1000 per µm of a row, and 200 in 3D.
TABLE_S3_MOTORS = {"2d": 20_000, "3d": 18_000}


class PublishedFit:
    """`fit` under the paper's posterior, kept as three small tables in the chapter's store.

    `options` go to `fit`, and must not change its result: `store`, `scheduler` or `threads`.
    """

    def __init__(self, chapter: Chapter, model: str, seed: int, **options: Any) -> None:
        chapter = copy.copy(chapter)
        chapter.name = "fig05e_inference"  # one set of files, whichever page asks

        @cache
        def result(**settings: Any) -> "Fit":
            from ..inference import fit

            with warnings.catch_warnings(action="ignore"):  # they are kept in `checks`
                return fit(measured_extraction(), posterior="paper", **settings, **options)

        def table(reduce: Any) -> pd.DataFrame:
            return chapter.table(
                reduce.__name__.strip("_"),
                lambda **settings: reduce(result(**settings)),
                model=model,
                seed=seed,
                profile=chapter.by_profile(paper="paper", quick="draft"),
            )

        #: `Fit.summary`.
        self.summary = table(_summary).set_index("quantity")
        #: Draws of the eight microscopic constants.
        self.draws = table(_draws)
        #: The number of `simulations`, the `warnings`, and the surrogate's errors.
        self.checks = table(_checks).fillna({"warnings": ""}).iloc[0]
        best = self.summary.best[[*MODEL_NAMES, "bending_stiffness_pn_um2"]]
        #: The optimum.
        self.best: Parameters = preset(f"fit{model}", **best.to_dict())


def _summary(result: "Fit") -> pd.DataFrame:
    return result.summary.reset_index(names="quantity").assign(compared_by="intervals")


def _draws(result: "Fit") -> pd.DataFrame:
    draws = result.posterior.to_dataframe()[list(PRIORS)]
    draws = draws[:: max(1, len(draws) // STORED_DRAWS)].map(lambda value: float(f"{value:.4g}"))
    return draws.assign(compared_by="shape")  # they follow the search's path, which is chaotic


def _checks(result: "Fit") -> list[dict[str, Any]]:
    errors = {f"{name} {kind}": size for (name, kind), size in result.surrogate.stack().items()}
    notes = " | ".join(result.warnings)
    checks = {"simulations": result.settings["simulations"], "warnings": notes, **errors}
    return [checks | {"compared_by": "shape"}]
