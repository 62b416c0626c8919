"""Settings from the keywords that the functions share."""

from collections.abc import Sequence
from dataclasses import replace

from riskcli.errors import RiskError
from riskcli.methods.approximations import CORNISH_FISHER
from riskcli.methods.base import Settings


def settings_for(
    methods: Sequence[str],
    benchmark: str,
    discount: bool,
    relative: bool,
    tolerance: float,
    seed: int,
    terms: int | None,
) -> Settings:
    settings = Settings(benchmark, discount, relative, tolerance, seed)
    if terms is None:
        return settings
    if CORNISH_FISHER.name not in methods:
        raise RiskError("--terms applies only to --method cornish-fisher. Add that, or leave it out.")
    return replace(settings, terms=terms)
