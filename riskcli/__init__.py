"""riskcli: how much can a portfolio lose, over which horizon, and why?"""

__version__ = "0.1.0"
