"""The difference of two far fields in words."""

from ...core import format_frequency
from ...processing import Difference, FarField
from .figures import FIGURE_COLUMNS
from .uncertainty import left_out_words
from .wording import DEGREE

#: The label and the format of each key of `Difference.changes`.
_CHANGES = FIGURE_COLUMNS | {
    "eirp_w": ("EIRP (W)", ".4g"),
    "radiated_power_w": ("Radiated power (W)", ".4g"),
    "first_side_lobe_db": ("First side lobe (dB)", ".1f"),
    "cross_polar_db": ("Cross-polar (dB)", ".1f"),
    "axial_ratio_db": ("Axial ratio (dB)", ".1f"),
    "pointing_deg": (f"Pointing ({DEGREE})", ".2f"),
    "level_db": ("Level at the peak (dB)", ".2f"),
}
_RULINGS = {
    True: "consistent",
    False: "they differ by more than their uncertainties",
    None: "no uncertainty can judge them",
}


def difference_headline(difference: Difference) -> str:
    """Return the frequency, the largest difference and the ruling in one line."""
    facts = difference.summary()
    where = [format_frequency(facts["frequency_hz"])] if facts["frequency_hz"] else []
    where += [f"beam state {facts['state']}"] * (facts["state"] > 1)
    words = f"difference {facts['difference_db']:.0f} dB, {_RULINGS[facts['consistent']]}"
    return f"{', '.join(where)}: {words}" if where else words.capitalize().replace("db", "dB")


def difference_rows(difference: Difference) -> dict[str, str]:
    """Return the facts about the two patterns by their labels."""
    facts = difference.summary()
    rows = {
        "Largest difference": "{difference_db:.1f} dB, at theta {theta_deg:.1f}{d}, phi "
        "{phi_deg:.0f}{d}".format(**facts, d=DEGREE),
        "Equivalent error level": f"{facts['equivalent_error_db']:.1f} dB rms",
    }
    if (excess := facts["excess_db"]) is not None:
        side = "above" if excess > 0 else "below"
        rows["Against the uncertainties"] = f"{abs(excess):.1f} dB {side} what they allow"
    if any(facts["turn_deg"]):
        angles = (f"{round(angle, 2) + 0.0:g}{DEGREE}" for angle in facts["turn_deg"])
        rows["Turn about z, x, y"] = ", ".join(angles)
    return rows


def change_table(difference: Difference) -> list[list[str]]:
    """Return a header, and a row for each figure."""
    rows = [["Figure", "First", "Second", "Change", "Uncertainty", "Explained"]]
    for key, each in difference.changes.items():
        label, form = _CHANGES[key]
        finer = ".2f" if form == ".1f" else form
        numbers = zip(each[:4], (form, form, f"+{finer}", finer), strict=True)
        answer = {True: "yes", False: "no", None: ""}[each.explained]
        rows.append([label, *("" if n is None else format(n, f) for n, f in numbers), answer])
    return rows


def difference_notes(difference: Difference) -> list[str]:
    """Return what limits the ruling."""
    notes = []
    for name, side in (("first", difference.first), ("second", difference.second)):
        if not isinstance(side, FarField):
            notes.append(f"The {name} is a pattern file, so it counts as exact.")
            continue
        notes += (f"The {name} is doubtful. {reason}" for reason in side.reasons)
        if difference.consistent is False and (words := left_out_words(side)):
            notes.append(f"An uncertainty leaves out {words}.")
    changes = difference.changes
    is_judged = {"gain_dbi", "eirp_w"} & set(changes) or "level_db" not in changes
    if not is_judged and changes["level_db"].explained is False:
        notes.append("The levels differ. That is not judged, since the scans give no gain.")
    return notes
