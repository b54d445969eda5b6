"""What a column's name says that it holds, as in ``X (mm)``, ``Mag [dB]`` or ``Re(Ex) 9 GHz``."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ...core import UNITS
from .levels import LEVELS, level_in

READINGS = ("re", "im", "amp", "phase")
PLACES = ("x", "y", "theta", "phi", "az", "el")

LENGTHS = {name: name for name in UNITS["length"]} | {"inch": "in", "inches": "in"}
HERTZ = {name.lower(): name for name in UNITS["frequency"]}
ANGLES: dict[str, str] = dict.fromkeys(("deg", "degree", "degrees", "grad"), "deg")
ANGLES |= dict.fromkeys(("rad", "radian", "radians"), "rad")
_OF_POWER = "power|pwr|intensity|squared"
#: For each role, the words that name it and those that give its unit. None stands for the levels.
_ROLES: dict[str, tuple[str, dict[str, str] | None]] = {
    **{axis: (f"(pos)?{axis}(pos|s|coords?|axis|grid)?", LENGTHS) for axis in "xyz"},
    "r": ("r|radius", LENGTHS),
    "rho": ("rho", LENGTHS),
    "theta": ("theta", ANGLES),
    "phi": ("phi", ANGLES),
    "az": ("az|azim|azimuth|turntable", ANGLES),
    "el": ("el|elev|elevation", ANGLES),
    "freq": ("f|freqs?|frequency|frequencies|stimulus", HERTZ),
    "pol": ("pol|polari[sz]ation", {}),
    **{name: (name, {}) for name in ("px", "py", "pz", "surface")},
    "state": ("state|beam", {}),
    "file": ("file|filename", {}),
    "re": ("re|real", None),
    "im": ("im|imag|imaginary", None),
    "phase": ("phase|ph|pha|arg|angle|ang", ANGLES),
    "amp": (f"amp|ampl|amplitude|mag|mg|magnitude|abs|level|gain|weight|eirp|{_OF_POWER}", None),
}
_BESIDE_A_PLACE = {"pos", "position", "axis", "coord", "coordinate", "probe", "name", "in", "angle"}
_BESIDE_A_READING = {"e", "field", "part", "value", "co", "copol", "measured", "signal", "in"}
_BESIDE_A_READING |= {"rel", "relative", "norm", "normalised", "normalized", "peak", "strength"}
_BESIDE_A_READING |= {"received", "rx", "density", "voltage", "lin", "linear", "log"}
_COMPONENT = re.compile(
    r"\be[\W_]*(x|y|z|theta|phi|rho|r)(?=(re|im)?\b)"
    r"|\b(?:(h)(?:or|oriz|orizontal)?|(v)(?:er|ert|ertical))(?:\W*pol)?\b"
)
_MAGNETIC = re.compile(r"\bh(?=(x|y|z)(re|im)?\b)|\bh\b(?=.*a ?/ ?m)")
#: Without one of these words, Hz is the unit of a frequency.
_OF_A_READING = re.compile(r"\b(hz)?(re|im)\b|\bh[xy]\b|real|imag|abs|mag|amp|phase|db|a ?/ ?m")
_EIRP = re.compile(r"\beirp[\W_]*(?=theta|phi)|\b(theta|phi)[\W_]*(?:pol\w*\W*)?(?=eirp\b)")
_PARAMETER = re.compile(r"\bs[\[(]?([1-9]),?([1-9])(?!\d)[\])]?")
_TAG = re.compile(r"(?<![a-z\d.^])(\d+(?:[.,]\d+)?(?:e[-+]?\d{1,3})?) *([kmgt]?hz\b|$)")
#: A field that is multiplied by the distance, as in r*Ex or rETheta.
_TIMES_R = re.compile(r"\b[rR] ?[*\N{MIDDLE DOT}] ?|(?<![A-Za-z])r(?=E_?(?i:x|y|z|theta|phi))")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SIGNS = {"\N{DEGREE SIGN}": " deg ", "\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u"}
_SIGNS |= {"\N{GREEK SMALL LETTER THETA}": "theta", "\N{GREEK SMALL LETTER PHI}": "phi", "_": " "}
_SIGNS |= {"\N{SUPERSCRIPT TWO}": "^2", "\N{MASCULINE ORDINAL INDICATOR}": " deg "}


@dataclass(frozen=True)
class Meaning:
    """What a column holds. Each attribute is None if the name does not say.

    Attributes
    ----------
    component, parameter
        The field component of a reading (``x`` for Ex, and so on), or its S-parameter.
    tag
        A number that tells readings apart. It has a `tag_unit` if it is written as a frequency.
    usual_unit
        What the name means if nothing else gives a unit.
    is_power
        Whether the name is that of a power, so that a linear level is a squared one.
    is_far
        Whether the reading is a field times the distance.
    is_magnetic, is_eirp
        Whether the name is that of the magnetic field, or of an EIRP.
    """

    role: str | None = None
    unit: str | None = None
    component: str | None = None
    parameter: str | None = None
    tag: float | None = None
    tag_unit: str | None = None
    usual_unit: str | None = None
    is_power: bool = False
    is_far: bool = False
    is_magnetic: bool = False
    is_eirp: bool = False


def plain(name: str) -> str:
    """Return a name in lower case, with words in place of its signs."""
    return name.lower().translate(str.maketrans(_SIGNS))


def canonical(name: str) -> str:
    """Return ``x_mm`` for ``X (mm)``, and so on for any name."""
    same = {"frequency": "freq", "degrees": "deg", "degree": "deg"}
    return "_".join(same.get(word) or word for word in re.findall(r"[a-z\d]+", plain(name)))


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning:
    """Return what a column holds, by its name.

    A name with any unknown word, such as ``x error``, has no role.

    Examples
    --------
    >>> meaning = meaning_of("Mag [dB]")
    >>> meaning.role, meaning.unit
    ('amp', 'db')
    """
    for spelling in dict.fromkeys([name[:200], _CAMEL.sub(" ", name[:200])]):
        marks, text = _marks(spelling)
        for role in _ROLES:
            found, is_named, unknown = _as(role, marks, text)
            if is_named and not unknown and (role in READINGS or marks == Meaning()):
                return found
    return _marks(name[:200])[0]


def meanings_of(names: Sequence[str]) -> list[Meaning]:
    """Return what the columns of one table hold. Some names mean something only beside others."""
    names = _with_pairs(names)
    own = [meaning_of(name) for name in names]
    roles = [meaning.role for meaning in own]
    if not set(roles) & set(READINGS):  # a column may then be named by its frequency alone
        counts = Counter(own)
        for index, (name, meaning) in enumerate(zip(names, own, strict=True)):
            is_marked = meaning.parameter or meaning.component or meaning.tag_unit
            if is_marked and counts[meaning] == 1 and not canonical(_marks(name[:200])[1]):
                own[index], roles[index] = replace(meaning, role="amp"), "amp"
    first = next((n for n, role in enumerate(roles) if role in READINGS), None)
    # An angle that comes before the level is a turntable's, and one after it is a phase.
    is_angle = first is not None and re.fullmatch(r"angle?(_\w+)?", canonical(names[first]))
    if is_angle and first is not None and not set(roles) & set(PLACES):
        own[first] = replace(own[first], role="az")
    return own


def taken_as(role: str, name: str) -> Meaning:
    """Return what a name says of a column that is known to have a role, whatever else it says."""
    return _as(role, *_marks(name[:200]))[0]


def nearest_meaning(name: str, roles: Sequence[str]) -> Meaning:
    """Return the first of some roles that a name has a word for, whatever else it says."""
    trials = (_as(role, *_marks(name[:200])) for role in roles)
    return next((meaning for meaning, is_named, _ in trials if is_named), Meaning())


def _marks(name: str) -> tuple[Meaning, str]:
    """Return what tells a reading from others, and the rest of the name."""
    name, is_far = _TIMES_R.subn(" ", name)
    text = plain(name).strip()
    text = _EIRP.sub(lambda before: f"e{before[1]} " if before[1] else "eirp e", text)
    found = Meaning(is_far=bool(is_far), is_eirp="eirp" in text)
    if parameter := _PARAMETER.search(text):
        found = replace(found, parameter=f"S{parameter[1]}{parameter[2]}")
        text = _PARAMETER.sub(" ", text, count=1)
    if tag := _TAG.search(text):
        found = replace(found, tag=float(tag[1].replace(",", ".")), tag_unit=HERTZ.get(tag[2]))
        text = _TAG.sub(" ", text, count=1)
    if _MAGNETIC.search(text) and ("hz" not in text or _OF_A_READING.search(text)):
        text, found = _MAGNETIC.sub("e", text, count=1), replace(found, is_magnetic=True)
    if component := _COMPONENT.search(text):
        found = replace(found, component=component[1] or component[3] or component[4])
        text = _COMPONENT.sub(" ", text, count=1)
    return found, text


def _as(role: str, marks: Meaning, text: str) -> tuple[Meaning, bool, set[str]]:
    """Return a name's meaning in a role, whether it names that role, and its unknown words."""
    (pattern, units), unit = _ROLES[role], None
    if units is None:
        unit, text = level_in(text)
        text = re.sub(r"(\^|\*\*)2", " squared ", text)
    words = re.findall(r"[a-z]+|\d+", text)
    rest = [word for word in words if not re.fullmatch(pattern, word)]
    unknown = (
        set(rest) - set(units or ()) - (_BESIDE_A_READING if role in READINGS else _BESIDE_A_PLACE)
    )
    if units:  # in "x in mm", the first is no inch
        stated = {
            units[word] for word in rest if word in units and (word != "in" or word == words[-1])
        }
        unit = stated.pop() if len(stated) == 1 else None
        unknown |= stated
    is_named = len(rest) < len(words) or (role in ("phase", "amp", "freq") and unit is not None)
    is_power = any(re.fullmatch(_OF_POWER, word) for word in words)
    # Scan tables define plain "amp" as linear. Other words for it are as often decibels.
    usual = "linear" if words == ["amp"] or "squared" in words else None
    level = LEVELS.get(unit or "") if is_power else None
    if unit and level and level.quantity and not (level.is_db or level.is_squared):
        unknown.add(unit)  # a power in volts
    found = replace(marks, role=role, unit=unit, usual_unit=usual, is_power=is_power)
    return found, is_named, unknown


def _with_pairs(names: Sequence[str]) -> list[str]:
    """I is a real part beside Q, and V is vertical beside H. Alone, they are an index and volts."""
    texts, found = [plain(name[:200]) for name in names], list(names)
    known = set(texts)
    for letter, partner, word in (("i", "q", "re"), ("q", "i", "im"), ("v", "h", "vertical")):
        for index, text in enumerate(texts):
            for at in re.finditer(rf"\b{letter}(?=\b|pol)", text):
                before, after = text[: at.start()], text[at.end() :]
                if before + partner + after in known:
                    found[index] = before + word + after
    return found
