"""The work of ``nfrange report``."""

from pathlib import Path
from typing import Any

from ...core import InputError
from ..files.destinations import check_output, unused_name
from ..report import ENDINGS, Cover, resonator_report, scan_report, write_report
from ..resonator import is_resonator_folder, reopen_resonator
from ..resonator.tasks import findings_of
from .output import note, print_json
from .processor import Processor


def run(
    files: list[Path], processor: Processor, out: Path | None, words: dict[str, Any], as_json: bool
) -> None:
    """`words` are keys of `Cover`."""
    cover = Cover.from_table(words, "a flag")
    out = out or unused_name(files[0].absolute().with_suffix(".html"))
    check_output(out, ENDINGS, processor.inputs)
    cover.check_files()
    if is_resonator_folder(files[0]):
        if len(files) > 1:
            raise InputError("a report takes one folder of a resonator, and nothing beside it")
        document = resonator_report(findings_of(reopen_resonator(files[0])), cover)
    else:
        analysis = processor.analysis(files, may_map=True)
        document = scan_report(analysis, processor.recipe_of(analysis), cover)
    for message in write_report(out, document):
        note(f"Note: {message}")
    if as_json:
        print_json({"report": str(out), **document.summary})
        return
    print(f"Report: {out}")
    if verdicts := {entry["verdict"] for entry in document.summary.get("results", ())}:
        print(f"Verdict: {min(verdicts)}")
    if document.summary.get("mask"):
        print(f"Mask: {document.summary['mask']}")
    if document.summary.get("ruling"):
        print(f"Specification: {document.summary['ruling']}")
