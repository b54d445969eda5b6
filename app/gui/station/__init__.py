"""The station's page: its settings, and the range under the operator's own hand."""

from .page import StationPage

__all__ = ["StationPage"]
