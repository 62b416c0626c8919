"""The methods by name. A new method is listed here."""

from riskcli.methods.approximations import CORNISH_FISHER, DELTA_GAMMA, DELTA_NORMAL
from riskcli.methods.comonotonic import COMONOTONIC
from riskcli.methods.conditional import CONDITIONAL
from riskcli.methods.exact import EXACT
from riskcli.methods.simulation import SIMULATION

METHODS = {
    method.name: method
    for method in (EXACT, CONDITIONAL, SIMULATION, COMONOTONIC, DELTA_NORMAL, DELTA_GAMMA, CORNISH_FISHER)
}
# What `auto` tries, best first. None is an approximation.
AUTOMATIC = (EXACT.name, CONDITIONAL.name, SIMULATION.name)
