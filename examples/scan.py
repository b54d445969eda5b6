"""Scan a simulated horn from Python, and print its directivity."""

from pathlib import Path

from nfrange.app import Measurement
from nfrange.sequences import Antenna, Sequence

horn = Sequence(antenna=Antenna(aperture="193x144mm"), frequencies="9 GHz", polarisations="y")
station = Path(__file__).with_name("simulated-station.toml")
for result in Measurement.new(horn, station, "horn.nfr").run().results:
    print(f"{result.beam.directivity_dbi:.2f} dBi, {result.verdict}")
