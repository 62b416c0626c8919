"""The methods by name. A new method is listed here."""

from riskcli.methods.comonotonic import COMONOTONIC
from riskcli.methods.conditional import CONDITIONAL
from riskcli.methods.exact import EXACT
from riskcli.methods.simulation import SIMULATION

METHODS = {method.name: method for method in (EXACT, CONDITIONAL, SIMULATION, COMONOTONIC)}
# What `auto` tries, best first. None is an approximation.
AUTOMATIC = (EXACT.name, CONDITIONAL.name, SIMULATION.name)
