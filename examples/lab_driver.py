"""A lab's own driver, for a made-up power meter."""

from typing import Any

from nfrange.core import Settings, volts_of
from nfrange.drivers import Detector, ScpiLink


class MeterOptions(Settings):
    """The keys of the table's ``options``."""

    head: int = 1


class LabMeter(Detector):
    """The base class steps the source, averages, and refuses an overload."""

    title = "The lab's own power meter"
    option_types = MeterOptions
    is_selective = False  # so a station must have a [source]
    link: ScpiLink

    def make_link(self) -> ScpiLink:
        return ScpiLink("The lab's meter", self.settings)

    def identify(self) -> str:
        return self.link.identity("^LAB,METER")  # raises if anything else answers

    def configure(self) -> dict[str, Any]:
        self.link.preset()
        self.link.set("HEAD", self.options.head)  # checks for errors, and reads it back
        return {"head": self.options.head}  # goes into the run's log

    def tune(self, frequency: float) -> None:
        self.link.set("FREQ", frequency, tolerance=1)

    def read(self, frequency: float) -> complex:
        self.link.command("INIT", duration=0.1)  # returns once the reading is taken
        (dbm,) = self.link.parse(self.link.confirmed("FETC?"), count=1)
        self.link.expect("FREQ?", frequency, tolerance=1)  # a restart would have changed it
        return volts_of(dbm)
