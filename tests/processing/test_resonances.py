"""Finding and fitting resonances, against circuits and measured sweeps, and reading sweeps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from support import ROOT, in_process, refusal, report

from nfrange.core import InputError, Trace
from nfrange.formats import read_trace, write_trace
from nfrange.processing import FittedResonance, Ports, find_resonances, fit_resonance

SAMPLES = ROOT.parent / "shared" / "samples"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the measured sweeps are absent")


def noise(count, rms=1e-3):
    return np.random.default_rng(0).standard_normal((count, 2)) @ [1, 1j] * rms


def circuit(hertz, coupling=0.5, connection="reflection", centre=1e10, quality=6000):
    """A series RLC in a line of unit impedance. Its ports add `coupling` times its own loss."""
    branch = 1 + 1j * quality * (hertz / centre - centre / hertz)
    if connection == "reflection":
        return (branch / coupling - 1) / (branch / coupling + 1)
    if connection == "transmission":
        return 2 / (2 + 2 * branch / coupling)
    return 2 / (2 + 2 * coupling / branch)


def swept(coupling=0.5, connection="reflection", widths=8, points=201, delay=20e-9):
    hertz = 1e10 * (1 + np.linspace(-0.45, 0.55, points) * widths * (1 + coupling) / 6000)
    cable = 0.8 * np.exp(-2j * np.pi * hertz * delay)
    return Trace.create(hertz, cable * circuit(hertz, coupling, connection) + noise(points))


@settings(max_examples=20)
@given(
    st.floats(0.1, 0.9) | st.floats(1.1, 4),
    st.sampled_from(["reflection", "transmission", "notch"]),
    st.floats(3, 20),
    st.booleans(),
)
def test_a_circuits_figures_come_back(coupling, connection, widths, has_phase):
    trace = swept(coupling, connection, widths)
    ports = Ports(connection=connection, through=0.8, coupled="over" if coupling > 1 else "under")
    fit = fit_resonance(trace if has_phase else trace.without_phase(), ports)
    assert fit.frequency == pytest.approx(1e10, abs=0.02 * fit.width)
    assert fit.q_loaded == pytest.approx(6000 / (1 + coupling), rel=0.02)
    assert fit.coupling == pytest.approx(coupling, rel=0.03)
    assert abs(fit.q_unloaded - 6000) < 2.5 * fit.q_unloaded_uncertainty < 1500


def test_a_magnitude_alone_names_the_other_side_of_critical_coupling():
    fit = fit_resonance(swept(2.0).without_phase())
    assert fit.coupling == pytest.approx(0.5, rel=0.01)
    assert float(fit.warnings[0].split(". Say")[0].split()[-1]) == pytest.approx(6000, rel=0.01)


def test_narrow_and_wide_resonances_are_found_on_a_cables_ripple():
    hertz = np.linspace(9.8e9, 10.2e9, 8001)
    truth = {9.85e9: 20000, 9.97e9: 2000, 10.1e9: 600_000, 10.15e9: 9000}
    value = np.prod([circuit(hertz, 0.4, centre=f, quality=q) for f, q in truth.items()], axis=0)
    ripple = 1 + 0.02 * np.exp(-2j * np.pi * hertz * 12e-9)
    found = find_resonances(Trace.create(hertz, value * ripple + noise(len(hertz))))
    fitted = [each for each in found if isinstance(each, FittedResonance)]
    for each, quality in zip(fitted, (20000, 2000, 9000), strict=True):
        assert abs(each.q_unloaded - quality) < each.q_unloaded_uncertainty < 0.1 * quality
    (narrow,) = (each for each in found if abs(each.frequency - 10.1e9) < 1e5)
    assert "too few points" in narrow.reason


LINE = np.linspace(0, 1, 801)


@pytest.mark.parametrize(
    ("trace", "words"),
    [
        (Trace.create(1e10 + 1e8 * LINE, 0.9 + noise(801)), "there is no resonance"),
        (Trace.create(1e10 + 1e8 * LINE, 1 - 0.2 * LINE), "there is no resonance"),
        (Trace.create(1e10 + 1e8 * LINE, 0 * LINE), "there is no resonance"),
        (Trace.create(1e10 + 1e8 * LINE, 0.8 + 0.1 * np.exp(-50j * LINE)), "ripple"),
        (swept(connection="transmission"), "If it is a transmission"),
        (swept(widths=60), "too few points across the resonance at 10 GHz"),
        (swept(widths=400), "too few points across"),
        (swept(points=6), "the sweep has 6"),
        (swept().between(0, 1.00009e10), "ends within the resonance"),
    ],
)
def test_a_sweep_that_shows_no_q_says_why(trace, words):
    for each in (trace, trace.without_phase()):
        with pytest.raises(InputError, match=words):
            fit_resonance(each)


@pytest.mark.parametrize("coupling", [0.2, 0.7, 3.0])
def test_a_phase_of_the_wrong_sign_gives_no_wrong_q(coupling):
    trace = swept(coupling)
    with pytest.raises(InputError, match="other sign of the phase: add --conjugate"):
        fit_resonance(Trace.create(trace.frequency, trace.value.conj()))


@needs_samples
@pytest.mark.parametrize("flags", [[], ["--magnitude"]])
def test_measured_sweeps_give_their_published_q(flags):
    """The figures are those of NPL report MAT 58."""
    found = report("resonator", "q", SAMPLES / "resonators/Table6c27.txt", *flags)
    assert found["frequency_hz"] == pytest.approx(3.652938e9, rel=1e-5)
    assert [found["q_loaded"], found["q_unloaded"]] == pytest.approx([708, 862], rel=0.01)
    flags = [*flags, "--connection", "transmission", "--through", 0.874]
    found = report("resonator", "q", SAMPLES / "resonators/Figure6b.txt", *flags)
    assert [found["q_loaded"], found["q_unloaded"]] == pytest.approx([7454, 7546], rel=0.01)


@needs_samples
def test_other_peoples_touchstone_files_are_read():
    paths = [path for path in (SAMPLES / "touchstone").iterdir() if path.suffix != ".txt"]
    assert all(len(read_trace(path)[0]) for path in paths)
    trace = read_trace(SAMPLES / "touchstone/ex_13.s2p", "S21")[0]
    assert (trace.frequency[0], trace.value[0]) == (1e9, -0.0003 - 0.0021j)


@pytest.mark.parametrize(
    ("name", "text", "has_notes"),
    [
        ("a.s1p", "! note\n# MHz S DB R 50\n1000 -20 90\n2000 0 0", False),
        ("a.S2P", "# GHz S RI R 50\n1 0 0.1 5 5 6 6 7 7\n2 1 0 5 5 6 6 7 7", False),
        ("a.csv", "freq_ghz,re,im\n2,1,0\n1,0,0.1", False),
        ("a.csv", 'Sweep of 3 May\n"im";"re";"Frequency (MHz)"\n0,1;0;1000\n0;1;2000\n;;', False),
        ("a.txt", "% by hand\n% GHz Log(Mg.) Ph.\n1  -20,0  90\n2 0 0", False),
        (
            "a.csv",
            "BEGIN\nFreq(Hz),S21(DB),S21(DEG),S11(DB),S11(DEG)\n1e9,1,1,-20,90\n2e9,1,1,0,0\nEND",
            False,
        ),
        ("a.dat", "f [kHz]\tmag\tphase [rad]\n1e6\t0.1\t1.5707963268\n2e6\t1\t0", False),
        ("a.csv", "note,freq_ghz,re,im,\nok,1,0,0.1,\n,2,1,0,", True),
        ("a.txt", "1e9 0 0.1\n2e9 1 0", True),
        ("a.txt", "1, -20, 90\n2, 0, 0", True),
    ],
)
def test_a_sweep_is_read_however_it_is_laid_out(tmp_path, name, text, has_notes):
    (tmp_path / name).write_text(text.replace("\n", "\r\n"), "utf-16", newline="")
    trace, notes = read_trace(tmp_path / name)
    np.testing.assert_allclose([trace.frequency, trace.value], [[1e9, 2e9], [0.1j, 1]], atol=1e-9)
    assert bool(notes) == has_notes


@pytest.mark.parametrize(
    ("name", "text", "flags", "words"),
    [
        ("a.csv", "", "", "no rows of numbers"),
        ("a.csv", "freq_hz,re,im\n1,1,0\n2,#N/A,0\n3,1,0", "", "line 3"),
        ("a.csv", "freq_hz,re,im\n1,1,0\n#N/A,1,0\n3,1,0", "", "line 3"),
        ("a.csv", "freq_hz,re,im\n1,1,0\n2,1", "", "line 3"),
        ("a.csv", "freq_hz,re,im\nnan,1,0\n2,1,0\n3,1,0", "", "line 2"),
        ("a.csv", "freq_hz,re,im\n1,1,\n2,1,", "", "line 2: im is ''"),
        ("a.csv", "freq_hz,mag,deg\n1,1,5\n2,2,5", "--unit GHz", "is in Hz, and the flag says"),
        ("a.csv", "freq_hz;mag\n1,250;1\n2,500;2", "", "Write every number with a decimal point"),
        ("a.csv", "freq_hz,re\n1,1\n2,1", "", "re and im"),
        ("a.csv", "1,2,3,4\n2,2,3,4", "", "--columns"),
        ("a.csv", "1,2,3\n2,2,3", "--columns re,imag", "--columns db,deg"),
        ("a.csv", "1,2,3\n2,2,3", "--unit furlong", "GHz"),
        ("a.csv", "1,2,3\n2,2,3", "--connection sideways", "transmission"),
        ("a.s1p", "# GHz S RI\n1 x y", "", "not a valid Touchstone"),
        ("a.s2p", "# GHz S RI\n1 0 0 0 0 0 0 0 0", "--parameter S31", "no S31"),
        ("a.s1p", "# GHz S RI\n1 0 0", "--parameter T", "not an S-parameter"),
    ],
)
def test_a_bad_file_or_flag_is_named(tmp_path, name, text, flags, words):
    (tmp_path / name).write_text(text)
    assert words in refusal("resonator", "q", tmp_path / name, *flags.split())


def test_the_commands_choose_list_and_draw(tmp_path):
    hertz, path = np.linspace(9.95e9, 10.05e9, 1001), tmp_path / "two.csv"
    value = circuit(hertz, 0.2, centre=9.98e9) * circuit(hertz, 0.6, centre=10.02e9)
    write_trace(path, Trace.create(hertz, value + noise(1001)))
    done = in_process("resonator", "q", path, "--plot", tmp_path / "q.png")
    assert done.stdout.startswith("Frequency (GHz)  10.0")
    assert "has 2 resonances" in done.stderr
    assert imread(tmp_path / "q.png").std() > 0.05
    near = report("resonator", "q", path, "--near", "9.9GHz")
    assert near["coupling"] == pytest.approx(0.2, rel=0.02)
    assert report("resonator", "find", path)["resonances"][0] == near


def test_a_reversed_and_too_strong_sweep_still_gives_its_loaded_q(tmp_path):
    hertz = np.linspace(9.995e9, 10.005e9, 401)
    s21 = 3 / (1 + 1e4j * (hertz / 10e9 - 10e9 / hertz))
    np.savetxt(tmp_path / "a.csv", np.c_[hertz, s21.real, -s21.imag], header="f_hz re im")
    flags = ("--connection", "transmission", "--conjugate", "--plot", tmp_path / "a.png")
    found = report("resonator", "q", tmp_path / "a.csv", *flags)
    assert (found["q_loaded"], found["q_unloaded"]) == (pytest.approx(1e4, rel=1e-3), None)
    assert "only the loaded Q. Give --through." in found["warnings"][0]
