"""Finds the place in a form that each mistake belongs to."""

import re

from ...core import InputError, KeyPath, SettingsError

_NAMED_KEY = re.compile(r"[a-z_]+(\.[a-z_0-9]+)+(?= )|(?!this |it |there )[a-z_]+(?= (is|must) )")


def problems_of(error: InputError) -> dict[KeyPath, str]:
    """Return sentences by the path of the key that is at fault, or that they begin with."""
    found: dict[KeyPath, str] = {}
    own = error.problems if isinstance(error, SettingsError) else {(): str(error)}
    for path, message in own.items():
        for clause in message.split("; "):
            named = _NAMED_KEY.match(clause)
            place = (*path, *named[0].split(".")) if named else path
            if named and clause == f"{named[0]} is missing":
                clause = "this is needed"
            is_key = named and ("." in named[0] or "_" in named[0]) and clause.startswith(named[0])
            sentence = (clause if is_key else clause[:1].upper() + clause[1:]).rstrip(".") + "."
            found[place] = f"{found.get(place, '')} {sentence}".strip()
    return found
