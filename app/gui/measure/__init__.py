"""The page that shows a scan while it runs."""

from .page import MeasurePage

__all__ = ["MeasurePage"]
