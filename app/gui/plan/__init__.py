"""The plan's page: a sequence's form, its preview, and the queue for the night."""

from .page import PlanPage
from .queue import Job

__all__ = ["Job", "PlanPage"]
