"""Every key of a spec. The reader validates with this table, and the JSON Schema is made from it."""

from riskcli import limits
from riskcli.inputs.fields import Choice, Field, Flag, ListOf, Number, Record, Text
from riskcli.inputs.tables import Matrix, Table
from riskcli.model.market import RETURNS

VERSION = 1
SUSPECT_VOLATILITY = 2.0

_RATE = Number("The continuous yearly interest rate, as in 'rate: 3%'.", percent=True, suspect=0.5)
_NAME = Text("The asset's name, such as ACME.")
_SPOT = Number("Today's price of one share, such as 100.", positive=True)
_SHARES = Number("The number of shares held, such as 50; negative is short.")
_DRIFT = Number("The expected yearly return, such as 7%.", percent=True, suspect=1)

ASSET = Record(
    "An asset, such as {name: ACME, spot: 100, shares: 50, drift: 7%, volatility: 20%}.",
    {
        "name": _NAME,
        "spot": _SPOT,
        "shares": _SHARES,
        "amount": Number("The money held, in place of shares, such as 5000; negative is short."),
        "drift": _DRIFT,
        "volatility": Number(
            "The yearly volatility, such as 20%.", low=0, percent=True, suspect=SUSPECT_VOLATILITY
        ),
    },
    required=("name", "spot"),
    mistaken={
        **dict.fromkeys(("ticker", "symbol"), "name"),
        **dict.fromkeys(("price", "s0"), "spot"),
        **dict.fromkeys(("quantity", "qty", "units", "n"), "shares"),
        **dict.fromkeys(("value", "weight"), "amount"),
        **dict.fromkeys(("mu", "return"), "drift"),
        **dict.fromkeys(("vol", "sigma"), "volatility"),
    },
)

# The textbook form has a list for each of these fields of an asset.
TEXTBOOK = {"names": "name", "s0": "spot", "n": "shares", "mu": "drift"}

_KEYS: dict[str, Field] = {
    "version": Number(f"The version of the spec format, which is {VERSION}."),
    "name": Text("The portfolio's name in results; by default the file's."),
    "currency": Text("A label for money, such as EUR."),
    "rate": _RATE,
    "cash": Number("Money that grows at the rate, such as 1000; negative is a loan."),
    "assets": Table("The assets: a list, or the name of a CSV file.", ASSET, limits.ASSETS),
    "sigma": Matrix("Row i holds asset i's loadings on independent Brownian motions."),
    "correlation": Matrix("The assets' correlation matrix, or one number for every pair."),
    "covariance": Matrix("The yearly covariance matrix of the assets' returns."),
    "rebalance": Choice("Whether today's weights are held, cash included.", ("none", "continuous")),
    "returns": Choice("The law of returns; normal and student-t are arithmetic.", RETURNS),
    "dof": Number("The degrees of freedom of Student-t returns, as in 'dof: 6'.", positive=True),
    "match_variance": Flag("If false, the covariance is taken as the Student-t's scale matrix."),
    "r": _RATE,
    **{
        key: ListOf(f"Textbook form: a list of each asset's {own}.", ASSET.fields[own], limits.ASSETS)
        for key, own in TEXTBOOK.items()
    },
}
SPEC = Record(
    "A portfolio spec; 'riskcli init FILE' writes one to start from.",
    _KEYS,
    mistaken={
        **dict.fromkeys(("stocks", "positions", "holdings"), "assets"),
        **dict.fromkeys(("corr", "rho"), "correlation"),
        **dict.fromkeys(("df", "nu"), "dof"),
        "cov": "covariance",
        "risk_free_rate": "rate",
    },
)
