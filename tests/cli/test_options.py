"""The help spells out its lists, so as not to wait for NumPy. They must keep up with the real ones."""

import re

from riskcli.measures.families import FAMILIES
from riskcli.measures.moments import DISPERSIONS
from riskcli.measures.tail import AT_LEVEL
from riskcli.methods.registry import METHODS


def test_the_help_names_every_measure_and_method(cli):
    words = set(re.findall(r"[a-z-]+", re.sub(r"-\n\s+", "-", cli("risk --help").out)))
    assert {*FAMILIES, *(measure.name for measure in DISPERSIONS), *METHODS} <= words
    assert {kind for name, kind in AT_LEVEL.items() if name in words} == set(AT_LEVEL.values())
