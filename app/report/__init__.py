"""A measurement as one HTML or PDF file."""

from .contents import resonator_report, scan_report
from .cover import Cover
from .document import Document
from .masks import Compliance, compliance
from .writing import ENDINGS, write_report

__all__ = [
    "ENDINGS",
    "Compliance",
    "Cover",
    "Document",
    "compliance",
    "resonator_report",
    "scan_report",
    "write_report",
]
