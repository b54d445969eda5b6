"""The thresholds of the verdict, each with the reason for its value.

The first group makes a result doubtful, the second decides which cause is then named, and the third
sizes the uncertainty. ``benchmarks/verdict.py`` measures the effect of a change.
"""

# What makes a result doubtful. The limit of the uncertainty itself is an option, ``trusted_db``.

#: The fewest readings for each unknown, by whether they have phase. With fewer, a fit absorbs its
#: errors and its residual cannot show them. Amplitudes need more, as their phase is free too.
FEWEST_READINGS = {True: 1.05, False: 1.25}
#: The share of all directions from which a fit around the antenna encloses it. Its posterior
#: samples can size what a smaller gap hides, even if the beam's peak is in that gap.
ENCLOSING_SHARE = 0.75
#: The least share of the power in the valid directions. With less, most of the pattern is a guess.
LEAST_VALID_POWER = 0.5
#: The mean intensity in the margin round the stated aperture, against that within it. The margin
#: is there for the weak field that spills over an edge, so a bright one means a larger antenna.
BRIGHT_RIM = 0.15
#: A field lies across its aperture if this share of its power is beside it, and this many times
#: less is beside the aperture turned by 90 degrees. The right aperture leaves below 1 % beside it.
ACROSS_SHARE, ACROSS_RATIO = 0.02, 3.0
#: The wavelengths round an aperture that count as part of it in that test. A fit reaches further.
ACROSS_MARGIN = 0.3

# Which cause is named, and which caveats are given.

#: The residual above which noise hides every other symptom. It is -28 dB, next to `TRUSTED_DB`.
HIGH_NOISE = 0.04
#: With a smaller share of the power in the valid directions, the gaps are named as a cause.
MOST_VALID_POWER = 0.95
#: With a smaller share, the directivity is called approximate. A tenth of the power is 0.5 dB.
DIRECTIVITY_VALID_POWER = 0.9
#: The level at a plane's edge, against its peak, above which truncation is named.
#: A well-sized scan ends at -30 dB or lower, so this edge is high beyond doubt.
HIGH_EDGE_DB = -15.0
#: The samples for each degree of freedom of a plane's field, below which sampling is named, by
#: whether they have phase. An amplitude is one real number, where a complex sample is two.
SPARSE_PLANE = {True: 1.2, False: 2.5}
#: The readings for each unknown of a fit around the antenna, below which sampling is named.
#: Fewer leave less than a third of the readings to check the fit.
SPARSE_AROUND = 1.5
#: The least ratio of two radii without phase. On nearer surfaces the amplitudes differ by little
#: more than a common factor, which says nothing about the phase.
LEAST_RADIUS_RATIO = 1.25

# How the terms of the budget are sized.

#: The largest error of a posterior sample is itself random, and this quantile of it is reported.
#: The fits draw 32 samples at most, which cannot fix a quantile much further out.
QUANTILE = 0.8
#: What a source model leaves out even on perfect data, such as radiation from an aperture's edges.
#: The best reference cases reach about -60 dB, so no result claims more.
MODEL_ERROR = 1e-3
#: The coverage factor of the figures' intervals. For a Gaussian error, they hold 95 % of the time.
COVERAGE = 2.0
