"""For comparing runs on one grid, where their distance from the converged model plays no part."""

from cilia_core import analyze


def sampled(beat):
    """The observables with the errors of sampling alone, so that no other excuses a miss."""
    return analyze(beat.assign_attrs({x: 0 for x in beat.attrs if "numerical_error" in x}))
