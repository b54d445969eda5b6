"""The manual: it covers the public interface, and its commands are real."""

import importlib
import re
import runpy
import shlex

import pytest
import typer
from support import ROOT, in_process

import nfrange
from nfrange.app.cli.main import app

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]

#: These were released, so they stay importable, but only the layers themselves need them.
#: Add nothing here. A new helper is imported from its own module, and is not exported.
RELEASED_HELPERS = {
    "core": """
        LINE_IMPEDANCE MOST_DIRECTIONS MOST_FILE_BYTES MOST_FREQUENCIES MOST_SAMPLES POLARISATIONS
        ROTATORS SIDES UNITS Acceleration Ball BoolArray BoxSize ComplexArray Delay Frequencies
        GridKind IndexArray KeyPath Kind OneOrMore RealArray Sides Span Unit angles_of check_count
        check_file check_scale count_distinct format_duration format_frequency format_mm named_file
        normalised orientation parse_size read_text rms unit_vectors
    """,
    "formats": """
        COMPONENTS PATTERN_ENDINGS POSE SCAN_ENDINGS Points RawTable RunState RunWriter StateValue
        check_folder check_new_file check_new_run files_for frames_of is_pattern_file is_run_file
        is_sweep_file meaning_of partial_file progress_of read_pattern_table read_table split_name
        whole_file whole_path write_excitation_table write_field_table write_figure_table
        write_table write_toml write_vector_table
    """,
    "processing": """
        COMPLEX_METHODS FEWEST_FREQUENCIES MARGIN CellModel Coverage Found Separation Timing
        box_faces chosen_resonance clash_words cylinder_axis far_field_distance find_dips
        fundamental_among optimised_line probe_axes radii_too_close region_around separation_of
        set_up_faults spatial_clashes split_planes split_shells valid_cone_deg warp
    """,
    "drivers": """
        MIRROR PHASE_SHIFTER Operator Receiver Scanner SignalPath check_connections driver_class
        is_simulated table_name
    """,
    "sim": """
        FEED_DBM TWINS Antenna Carriage Clock GrblTwin LightPath MainframeTwin MotionTwin PnaTwin
        Probe ProbePlace ReferenceWave Scene Source Twin recorded_source
    """,
    "sequences": """
        ALL_MEASURED Broadcast Controls Engine Event Listener LiveProcessing SolverProcess Sweeper
        TemCell check_jog interleave rows_of settings_of sweep_power visits_of
    """,
    "app": "",
}


def documented():
    """Return the full names that the Python reference lists."""
    text = "".join(page.read_text("utf-8") for page in (DOCS / "reference/python").glob("*.md"))
    constants = re.findall(r"^\.\. py:data:: (\w+)\n +:module: (\S+)", text, re.M)
    names = re.findall(r"^\.\. auto\w+:: (\S+)", text, re.M)
    return {*names, *(f"{module}.{name}" for name, module in constants)}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    """Return the arguments of each ``nfrange`` command that a page shows."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("nfrange ")]


@pytest.mark.parametrize("layer", RELEASED_HELPERS)
def test_an_exported_name_is_in_the_reference_or_is_a_released_helper(layer):
    module, listed = importlib.import_module(f"nfrange.{layer}"), documented()
    at_top = {n for n in nfrange.__all__ if getattr(module, n, None) is getattr(nfrange, n)}
    left_out = {name for name in module.__all__ if f"nfrange.{layer}.{name}" not in listed} - at_top
    assert left_out == set(RELEASED_HELPERS[layer].split())


def test_the_reference_has_the_whole_top_level_and_only_exported_names():
    layers = [importlib.import_module(f"nfrange.{layer}") for layer in RELEASED_HELPERS]
    top = {f"nfrange.{name}" for name in nfrange.__all__}
    exported = {f"{layer.__name__}.{name}" for layer in layers for name in layer.__all__}
    assert top - documented() == set()
    assert documented() - top - exported == set()


def test_every_command_in_the_manual_exists_with_its_flags():
    shown = [words for page in PAGES for words in commands(page)]
    assert len(shown) > 40
    for words in shown:
        command, rest = typer.main.get_command(app), words
        while hasattr(command, "commands"):
            command, rest = command.commands[rest[0]], rest[1:]
        flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
        assert {word.partition("=")[0] for word in rest if word.startswith("--")} <= flags, words


def test_the_tutorial_on_ones_own_file_ends_each_step_as_it_says(tmp_path, monkeypatch):
    page = DOCS / "tutorials/own-file.md"
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(page.with_name("make_scans.py")))
    (tmp_path / "mapping.toml").write_text(blocks(page, "toml")[0])
    bare, explained, *transforms = (in_process(*words) for words in commands(page))
    assert bare.returncode == 2
    assert "--length-unit" in bare.stderr
    assert explained.stdout == blocks(page, "text")[1]
    verdicts = [re.match(r"22 GHz: (\w+)", each.stdout)[1] for each in transforms]
    assert verdicts == ["trusted"] * 4
    assert blocks(page, "text")[-2].strip() in transforms[1].stderr
    assert "corrected" not in transforms[3].stderr
    offset_z = re.search(r"Offset of surface 2 .*, (\S+) mm", transforms[2].stdout)[1]
    assert float(offset_z) == pytest.approx(-1, abs=0.2)
