"""What a full budget adds to a transform, for each kind of scan."""

from collections.abc import Iterator
from functools import partial

from cases import Case
from figures import Figure, best_times

from nfrange.core import Range, Tolerances

CASES = (
    ("horn-complex", None),
    ("horn-complex", "fft"),
    ("horn-two-planes", None),
    ("array-tilt-20", None),
    ("sphere-complex", None),
    ("cylinder-complex", None),
    ("box-40mhz", None),
)
LEVELS = ("probe_cross_polar_db", "reflections_db", "room_db", "leakage_db", "noise_db")
EVERY_TOLERANCE = {
    key: -55 if key in LEVELS else 3e-5 if key.startswith("position") else 0.05
    for key in Tolerances.model_fields
}


def figures() -> Iterator[Figure]:
    for name, method in CASES:
        case = Case(name)
        joined = case.description["options"].get("join_phases", False)
        bare = partial(case.transformed, method=method, join_phases=joined)
        whole = partial(bare, range=Range(tolerances=EVERY_TOLERANCE))
        times = best_times(whole, bare, repeats=2)
        yield Figure.of_times(f"`{name}` by `{bare().method}`, with every tolerance", *times, 2)
