"""A study's settings, from keywords, flags or a TOML file, checked before anything is run."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

from isofront._benchmarks.scoring import SUFFIX, reference_files
from isofront._errors import InputError, match_name
from isofront._limits import MAX_BUDGET, MAX_SIZE
from isofront._ranges import whole
from isofront._tables import read_toml
from isofront._tables.disk import AnyPath
from isofront.study._entrants import PROTOCOL, candidates
from isofront.study._presets import PRESETS

MAX_SEEDS, MAX_CURVES = 100_000, 1_000
_MAX_SEED = 2**63 - 1  # SQLite's largest integer.
_KEYS = (
    *("preset", "algorithms", "problems", "seeds", "reference", *PROTOCOL),
    *("baseline", "holm", "published", "curves"),
)


def gather(file: AnyPath | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that are set: `given` over those of `file`, over the preset's.

    Algorithms and problems become lists of `Candidate`, and seeds a list of numbers.
    """
    settings = _checked(given, Path())
    if file is not None:
        content = read_toml(file)
        try:
            named = {match_name(key, _KEYS, "setting"): each for key, each in content.items()}
            settings = _checked(named, Path(file).expanduser().parent) | settings
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return _checked(PRESETS.get(settings.get("preset", ""), {}), Path()) | settings


def _checked(given: Mapping[str, Any], home: Path) -> dict[str, Any]:
    settings = {key: each for key, each in given.items() if each is not None}
    for key, each in settings.items():
        if key in ("algorithms", "problems"):
            settings[key] = list(candidates(each, home))
            if not settings[key]:
                raise InputError(f"{key} is empty")
        elif key == "preset":
            settings[key] = match_name(each, PRESETS, "preset")
        elif key == "seeds":
            settings[key] = read_seeds(each)
        elif key == "reference":
            settings[key] = str((home / Path(str(each)).expanduser()).resolve())
            if not any(reference_files(settings[key])):
                raise InputError(f"{each} holds no reference file (NAME{SUFFIX})")
        elif key in ("size", "budget"):
            settings[key] = whole(each, key, 1, MAX_SIZE if key == "size" else MAX_BUDGET)
        elif key == "curves":
            settings[key] = whole(each, key, 0, MAX_CURVES)
        elif key == "local" and not (isinstance(each, int | float) and each >= 0):
            raise InputError(f"local must be true, false or a number from 0, not {each!r}")
        elif key in ("holm", "published") and not isinstance(each, bool):
            raise InputError(f"{key} must be true or false, not {each!r}")
    return settings


def read_seeds(given: Any) -> list[int]:
    """Return the seeds of a count (1 to it), a list, or text such as `1-5, 9`."""
    if isinstance(given, str) and re.fullmatch(r"\s*\d{1,18}\s*", given):
        given = int(given)
    if isinstance(given, str):
        spans = [
            re.fullmatch(r"\s*(\d{1,18})\s*(?:(?:[-–]|\.\.)\s*(\d{1,18})\s*)?", part)
            for part in given.split(",")
        ]
        ranges = [range(int(s[1]), int(s[2] or s[1]) + 1) if s else range(0) for s in spans]
        if not all(ranges):
            raise InputError(f"seeds must be a count, a range like 1-21 or a list, not {given!r}")
        given = chain(*ranges)
    elif not isinstance(given, Iterable):
        given = range(1, whole(given, "the number of seeds", 1, MAX_SEEDS) + 1)
    seeds = list(islice(given, MAX_SEEDS + 1))
    if not 0 < len(seeds) <= MAX_SEEDS:
        raise InputError(f"give from 1 to {MAX_SEEDS:,} seeds")
    return sorted({whole(seed, "a seed", 0, _MAX_SEED) for seed in seeds})
