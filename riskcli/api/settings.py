"""Settings from the keywords that the functions share."""

from collections.abc import Sequence
from typing import Any

from riskcli.errors import RiskError
from riskcli.methods.base import Book, Settings
from riskcli.model.portfolio import Portfolio

_USERS = {
    "terms": ("cornish-fisher",),
    "decay": ("ewma", "filtered"),
    "quantile": ("historical", "filtered", "auto"),
}


def settings_for(methods: Sequence[str], book: Book | None = None, **keywords: Any) -> Settings:
    """A keyword that is None keeps its default; one that none of the methods would use on `book` is refused."""
    given = {name: value for name, value in keywords.items() if value is not None}
    users = set(methods) - ({"auto"} if isinstance(book, Portfolio) else set())
    for name, own in _USERS.items():
        if name in given and not users & set(own):
            raise RiskError(f"--{name} applies only to --method {' or '.join(own[:2])}. Add that, or leave it out.")
    return Settings(**given)
