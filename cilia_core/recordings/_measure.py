"""From a recorded beat to its observables."""

import dataclasses

import xarray as xr

from ..analysis import Observables, analyze

LARGEST_RMS = 1.1  # rad; real beats have about 0.6


def analyze_recording(beat: xr.Dataset, *, phase: str = "hilbert") -> Observables:
    """`analyze`, with the reader's report of repairs among the warnings.

    A beat from `make_beat` counts as a recording here, and a simulated one does not.
    """
    if not isinstance(beat, xr.Dataset) or ("motors" in beat.attrs and "notes" not in beat.attrs):
        return analyze(beat, phase=phase)
    report = str(beat.attrs.get("notes", ""))
    found, notes = analyze(beat.assign_attrs(notes=report), phase=phase), report.splitlines()
    if found.rms and found.rms > LARGEST_RMS:
        notes.append("few cilia bend this much; if the file has degrees, pass --angle-unit deg")
    if any("tip to base" in warning for warning in found.warnings):
        notes.append("if the file lists the points from the tip, pass --tip-first")
    warnings = (*found.warnings, *(f"recording: {note}" for note in notes))
    return dataclasses.replace(found, warnings=warnings)
