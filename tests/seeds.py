"""Claims about a whole search, which takes another course with each seed and each processor."""


def holds_mostly(check, first=1000, lead=2, most=25):
    """Call `check(seed)` until it has passed `lead` times more than it has failed.

    This is a sequential test of the rate (Wald 1945), which fails once failures lead by four. A
    claim that holds in nine runs of ten fails it once in 7,000 times, and usually costs two runs.
    One that holds in two runs of ten passes it once in 16 times.
    """
    score, errors = 0, []
    for seed in range(first, first + most):
        try:
            check(seed)
            score += 1
        except AssertionError as error:
            score -= 1
            errors.append(error)
        if score == lead:
            return
        if score == -4:
            break
    raise AssertionError(f"failed on {len(errors)} of {seed - first + 1} seeds") from errors[-1]
