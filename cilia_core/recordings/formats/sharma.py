"""The master files of Sharma, Friedrich and Geyer (2024). `_sharma` knows their fields."""

from functools import partial

from .._sharma import axoneme_track, records
from ._source import Cilia, Source

EVIDENCE = "a cell array Master of structs with xy_in_micron and tangent_angle_psi_in_rad"


def recognizes(source: Source) -> bool:
    return any(records(source.content))


def read(source: Source) -> Cilia:
    return {place: partial(axoneme_track, record) for place, record in records(source.content)}
