"""The page on which runs and other files are looked at, compared and processed again."""

from .page import AnalysePage

__all__ = ["AnalysePage"]
