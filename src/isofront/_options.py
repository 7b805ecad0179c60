"""Names that carry their options, such as `MMF14(n_obj=4)` or `mmode_ap(epsilon=0.05)`."""

import ast
import math
import re
from collections.abc import Mapping
from typing import Any

from isofront._errors import InputError

_WORDS = {"inf": math.inf, "true": True, "false": False, "none": None}


def split_options(text: str) -> tuple[str, dict[str, Any]]:
    """Return the name and the options in `text`. Values are literals; nothing is run."""
    text = text.strip()
    found = re.fullmatch(r"(.*?)\s*(\([^()]*=.*)", text, re.DOTALL)
    # A bracket followed by a colon is part of a path: `runs (n=2)/model.py:problem`.
    if not found or re.search(r"\.py:\w+$", text):
        return text, {}
    try:
        call = ast.parse(f"name{found[2]}", mode="eval").body
        if not isinstance(call, ast.Call) or call.args:
            raise ValueError
        return found[1], {str(each.arg): _literal(each.value) for each in call.keywords}
    except (SyntaxError, ValueError, TypeError):
        raise InputError(f"cannot read {text!r}: write it as name(option=value, ...)") from None


def join_options(name: str, options: Mapping[str, Any]) -> str:
    """Return the text that `split_options` reads back."""
    listed = ", ".join(f"{key}={value!r}" for key, value in options.items())
    return f"{name}({listed})" if options else name


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # Quotes are a nuisance in a shell, so a bare word is text.
        return _WORDS.get(node.id.lower(), node.id)
    if isinstance(node, ast.List):
        return [_literal(each) for each in node.elts]
    return ast.literal_eval(node)
