"""Sizes past which input is refused at once. Each is far above real use; docs/scripting.md lists them."""

SPEC_BYTES = 16 * 2**20
SPEC_VALUES = 300_000  # after aliases are expanded; larger matrices and lists go in CSV files
NESTING = 20
TABLE_BYTES = 128 * 2**20
TABLE_CELLS = 10_000_000
TABLE_COLUMNS = 20_000
TABLE_ROWS = 1_000_000
ASSETS = 3_000
OPTIONS = 100_000
BONDS = 10_000
BOND_PAYMENTS = 1_000_000
PRICE_DATES = 4_000  # pairs of an underlying and a date at which one scenario needs its price
TARGETS = 500  # positions in a calibration
HORIZONS = 10_000
YEARS = 1_000
MAGNITUDE = 1e30
