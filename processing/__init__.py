"""Near-field to far-field transforms. Arrays in, arrays out: no files and no instruments."""

from .corrections.drift import Drift
from .corrections.gating import Gate
from .field_map import FieldMap, HotSpot
from .fields.basis import MARGIN
from .fields.beam import Beam
from .fields.plane_field import PlaneField
from .findings import Effect, Finding
from .geometry.coverage import Coverage, valid_cone_deg, warp
from .geometry.prepare import split_planes
from .geometry.shapes import box_faces, cylinder_axis, probe_axes, split_shells
from .holography.exposures import Exposure, join_exposures
from .holography.recovery import Recovery, recover
from .holography.separation import Separation, separation_of
from .holography.settings import Holography
from .holography.spatial import spatial_clashes
from .holography.temporal import FEWEST_FREQUENCIES, Timing
from .methods.direct import far_field_distance
from .methods.method import COMPLEX_METHODS, METHODS, Method
from .options import TransformOptions
from .resonator.cavity import Cavity, CavityDesign
from .resonator.cells import Cell, CellModel, measure_cell
from .resonator.dips import find_dips
from .resonator.loading import Sheet
from .resonator.permittivity import Material, measure_sheet
from .resonator.q_factor import find_resonances, fit_resonance
from .resonator.resonance import (
    FittedResonance,
    Found,
    Ports,
    Resonance,
    UnfittedDip,
    chosen_resonance,
    fundamental_among,
)
from .results.beam_states import BeamCoverage, beam_coverage
from .results.calibration import Calibration
from .results.difference import Difference
from .results.elements import Diagnosis, ElementFault, diagnose
from .results.far_field import FarField, SurfaceOffset
from .results.far_fields import FarFields
from .results.gain import compare_gain
from .results.modes import Modes
from .results.phase_centre import PhaseCentre
from .sampling.conditioning import optimised_line
from .sampling.regridding import regrid
from .sentences import clash_words, radii_too_close, set_up_faults
from .sources.currents import SurfaceCurrents
from .surveying.assessment import Assessment
from .surveying.result import Measured, Survey
from .surveying.survey import survey
from .transform import transform
from .uncertainty.budget import Budget, Term
from .uncertainty.validity_around import region_around

__all__ = [
    "COMPLEX_METHODS",
    "FEWEST_FREQUENCIES",
    "MARGIN",
    "METHODS",
    "Assessment",
    "Beam",
    "BeamCoverage",
    "Budget",
    "Calibration",
    "Cavity",
    "CavityDesign",
    "Cell",
    "CellModel",
    "Coverage",
    "Diagnosis",
    "Difference",
    "Drift",
    "Effect",
    "ElementFault",
    "Exposure",
    "FarField",
    "FarFields",
    "FieldMap",
    "Finding",
    "FittedResonance",
    "Found",
    "Gate",
    "Holography",
    "HotSpot",
    "Material",
    "Measured",
    "Method",
    "Modes",
    "PhaseCentre",
    "PlaneField",
    "Ports",
    "Recovery",
    "Resonance",
    "Separation",
    "Sheet",
    "SurfaceCurrents",
    "SurfaceOffset",
    "Survey",
    "Term",
    "Timing",
    "TransformOptions",
    "UnfittedDip",
    "beam_coverage",
    "box_faces",
    "chosen_resonance",
    "clash_words",
    "compare_gain",
    "cylinder_axis",
    "diagnose",
    "far_field_distance",
    "find_dips",
    "find_resonances",
    "fit_resonance",
    "fundamental_among",
    "join_exposures",
    "measure_cell",
    "measure_sheet",
    "optimised_line",
    "probe_axes",
    "radii_too_close",
    "recover",
    "region_around",
    "regrid",
    "separation_of",
    "set_up_faults",
    "spatial_clashes",
    "split_planes",
    "split_shells",
    "survey",
    "transform",
    "valid_cone_deg",
    "warp",
]
