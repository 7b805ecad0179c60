"""The stated limits. Each is well above real use, and input past one is refused at once."""

MAX_VARIABLES = 1_000
MAX_OBJECTIVES = 30
MAX_INTEGER = 10**14  # Beyond this, floats cannot tell the centres of neighbouring cells apart.
MAX_SIZE = 100_000
MAX_BUDGET = 10**9
MAX_CANDIDATES = 1_000_000
MAX_WORKERS = 1_024
MAX_RUN_FILE_BYTES = 16 * 2**30

MAX_TABLE_BYTES = 256 * 2**20
MAX_TABLE_CELLS = 20_000_000
MAX_TOML_BYTES = 2**20

MAX_CONDITION_LENGTH = 100_000  # Room for a weighted sum of the most variables.
MAX_CONDITION_DEPTH = 50

MAX_SAMPLED_VALUES = 10**8  # Designs times samples times variables, in one call of `robustness`.
