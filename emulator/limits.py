"""The limits on the size of inputs.

Each is well above real use, and docs/reference/data.md and docs/reference/scenario.md list them.
"""

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 2**30
SCENARIO_BYTES = 4 * 2**20
NESTING = 32
DIGITS = 100
ROWS = 5_000_000
COLUMNS = 2_000
SHEET_CELLS = 10_000_000
PARQUET_CELLS = 20_000_000
UNITS = 1_000
STEPS_IN_ALL = 15_000
BUSES = 10_000
LINES = 20_000
CONTINGENCY_PAIRS = 100_000_000
RESERVES = 50
DAYS = 3_660
SWEEP_RUNS = 1_000_000
