"""The keys that every instrument's table has."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator

from ..core import Duration, Settings
from . import registry


class LinkSettings(Settings):
    """The ``link`` table of an instrument: what its address alone does not say.

    Attributes
    ----------
    adapter
        The VISA name of a Prologix or AR488 adapter through which a GPIB address is reached.
    visa_library
        ``@py`` for pyvisa-py, ``@ivi`` for an instrument maker's library, or the file of one. By
        default a maker's library is used if there is one.
    data_bits, parity, stop_bits
        The framing of a serial port.
    flow_control
        The handshake of a serial port. The default is the usual one of the instrument.
    dtr
        Whether a serial port raises DTR. Many boards restart when it rises.
    """

    adapter: Annotated[str, Field(pattern=r"(?i)^(PRLGX-(TCPIP|ASRL).*::INTFC)?$")] = ""
    visa_library: str = ""
    data_bits: Annotated[int, Field(ge=7, le=8)] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Annotated[int, Field(ge=1, le=2)] = 1
    flow_control: Literal["none", "rts-cts", "xon-xoff"] | None = None
    dtr: bool = True


class Connection(Settings):
    """An instrument and how it is reached.

    Attributes
    ----------
    driver
        The name of the driver. ``nfrange drivers`` lists them.
    address
        A VISA resource, a serial port, or ``socket://host:port``.
    baud_rate
        The speed of a serial port. The default is the usual one of the instrument.
    timeout
        The seconds that are allowed on top of twice an operation's expected duration.
    link
        Further settings of the link, such as a GPIB adapter or a serial port's parity.
    options
        The driver's own keys.
    """

    role: ClassVar[str]

    driver: str
    address: str = ""
    baud_rate: Annotated[int, Field(gt=0)] | None = None
    timeout: Annotated[Duration, Field(gt=0)] = 5.0
    link: LinkSettings = LinkSettings()
    options: dict[str, Any] = Field(default_factory=dict, validate_default=True)

    @field_validator("driver")
    @classmethod
    def _check_driver(cls, name: str) -> str:
        registry.driver_class(cls.role, name)
        return name

    @field_validator("options")
    @classmethod
    def _check_options(cls, options: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if "driver" not in info.data:
            return options
        name, folder = info.data["driver"], (info.context or {}).get("folder")
        checked = registry.driver_class(cls.role, name).option_types.from_table(
            options, name, folder
        )
        return checked.model_dump(mode="json", exclude_unset=True)

    @property
    def family(self) -> Any:
        """The driver's class."""
        return registry.driver_class(self.role, self.driver)
