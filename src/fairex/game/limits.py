"""How large a game may be, and where a small game ends."""

MOST_MEMBERS = 10_000_000
MOST_PAIRS = 50_000_000
MOST_DIGITS = 4_000
# A number that is not 0 lies between 1e-307 and 1e308, so that float64 can hold it.
LEAST_EXPONENT, GREATEST_EXPONENT = -307, 308

# float64 counts in ones up to 9e15, which leaves room above the largest total in whole records.
LARGEST_WHOLE = 10**15
LARGEST_CONTINUOUS = 10**300

# Up to here a game is solved in plain Python. Exact denominators grow by about a digit for every two members.
SMALL_MEMBERS = 5_000
SMALL_PAIRS = 100_000


def largest_total(whole: bool) -> int:
    return LARGEST_WHOLE if whole else LARGEST_CONTINUOUS
