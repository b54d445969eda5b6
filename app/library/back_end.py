"""The work behind the methods of results and recordings, which look it up here."""

from .assessing import save_assessment
from .plots import plot_map, plot_recording, plot_results
from .saving import save_calibration, save_map, save_recording, save_results, save_source
from .summaries import recording_summary, results_summary
from .surveying import save_survey
from .tables import recording_dataset, recording_frame, results_dataset, results_frame

__all__ = [
    "plot_map",
    "plot_recording",
    "plot_results",
    "recording_dataset",
    "recording_frame",
    "recording_summary",
    "results_dataset",
    "results_frame",
    "results_summary",
    "save_assessment",
    "save_calibration",
    "save_map",
    "save_recording",
    "save_results",
    "save_source",
    "save_survey",
]
