"""The ideal filter of a finite record, which serves in space and in frequency alike."""

import numpy as np

from ...core import RealArray

#: The power that is expected of noise, against the field's. It keeps a fit finite where the two
#: terms of a hologram cannot be told apart.
NOISE = 1e-4

_WEAKEST = 1e-7


def band_basis(coordinates: RealArray, width: float) -> tuple[RealArray, RealArray]:
    """Return (n, k) orthonormal sequences whose spectra lie in a band, and their (k,) powers.

    The band is centred on zero, and `width` is in cycles for each unit of the (n,) coordinates.
    These are Slepian's prolate sequences. Unlike a masked FFT, they hold to the record's ends.
    """
    powers, sequences = np.linalg.eigh(np.sinc(width * np.subtract.outer(coordinates, coordinates)))
    kept = powers > _WEAKEST
    return sequences[:, kept], powers[kept]
