"""What SCPI network analysers share: a start from a preset or from the range's own set-up."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ...core import InputError
from ..scpi import ScpiLink
from .base import NetworkAnalyser, SetUpOptions

_RECALL_TIME = 15.0  # seconds


class RecallOptions(SetUpOptions):
    """`recall` names a state file on the analyser, which is loaded at each connection."""

    recall: Annotated[str, Field(pattern=r"^[ !#-&(-:<-~]+$")] | None = None  # no quote, no ;

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.recall is not None and self.set_up == "keep":
            raise InputError("a set-up cannot be both kept and recalled")
        return self


class ScpiAnalyser(NetworkAnalyser):
    """An analyser that sweeps a list of segments. Its source is off until all is set."""

    option_types = RecallOptions
    link: ScpiLink
    _preset: ClassVar[str] = "*RST"
    _recall: ClassVar[str]
    _output: ClassVar[str] = "OUTP"
    _is_set_up = False

    @abstractmethod
    def set_up(self) -> dict[str, Any]:
        """Set the stimulus and the measurements, and return what else there is to record."""

    @abstractmethod
    def parameters(self) -> list[str | None]:
        """Return what each input's measurement is, as the analyser reads it back."""

    @property
    def is_preset(self) -> bool:
        """Whether the analyser starts from its preset, and not from the range's own set-up."""
        return self.options.set_up == "preset" and self.options.recall is None

    def identify(self) -> str:
        return self.link.identity(self.identity_pattern)

    def configure(self) -> dict[str, Any]:
        link, recall = self.link, self.options.recall
        link.command("*CLS")
        if recall is not None:
            link.command(f"{self._recall.format(recall)};:{self._output} 0", _RECALL_TIME)
        elif self.is_preset:
            link.preset(f"{self._preset};:{self._output} 0")
        elif self._is_set_up and link.query("SENS1:SWE:TYPE?") != "SEGM":
            raise link.fault(
                "the set-up that it should keep is gone, as after a restart. Restore it"
            )
        link.set(self._output, 0)
        was_corrected = self._is_corrected()
        found, self._is_set_up = self.set_up(), True
        self.check_parameters()
        if (is_corrected := self._is_corrected()) < was_corrected:
            self.warnings.append(
                f"{link.name} has switched its calibration off for these frequencies or inputs."
            )
        link.set(self._output, 1)
        set_up = self.options.set_up if recall is None else f"recalled from {recall}"
        return {**self.stimulus, **found, "set_up": set_up, "is_corrected": is_corrected}

    def check_parameters(self) -> None:
        """Raise unless it measures what it was told to. Somebody may have pressed a key."""
        for name, found in zip(self.inputs, self.parameters(), strict=True):
            if found != self.parameter_of(name):
                raise self.link.fault(f"it measures {found or 'nothing'} in place of {name}")

    def parameter_of(self, name: str) -> str:
        """Return how `parameters` spells an input."""
        return name

    def catalogue(self, query: str) -> dict[str, str]:
        """Return the parameter of each measurement by its name, in lower case."""
        cells = self.link.query(query).strip("'\"").split(",")
        return dict(zip(map(str.lower, cells[::2]), map(str.upper, cells[1::2]), strict=False))

    def switch_off(self) -> None:
        self._is_set_up = False  # the operator may now restore a set-up
        self.link.command("*CLS")
        self.link.set(self._output, 0)

    def _is_corrected(self) -> bool:
        return not self.is_preset and bool(self.link.number("SENS1:CORR:STAT?"))
