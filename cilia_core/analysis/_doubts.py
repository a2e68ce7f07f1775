"""What else is in a record, and which of its observables that spoils."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._support.errors import InputError
from ..gauges import gauge_of, regauge
from ._cycle import first_harmonic
from ._lines import Line, summed_spectrum
from ._modes import ShapeModes, shape_modes
from ._phase import TURN, Phase, oscillator_phase
from ._regime import LONGEST_TRAVELING, ROUND
from ._rhythm import Rhythm, swell

NARROWEST = 0.3  # of the filter's half width over the frequency, for Q to pass it unchanged
CLEAREST_NOISE = 6.0  # the beat's power over that of the noise in its band; less makes false slips
WANDERING = 0.15  # the change of frequency between quarters of the record
LARGEST_RMS = 1.1  # rad; real beats have about 0.6
STEADY = 0.02  # the unsteadiness of a beat that needs no filter to show its wave
EXCERPT = 4096  # frames, on which the other gauges are tried


def doubts(modes: ShapeModes, phase: Phase) -> tuple[list[str], str | None]:
    """A note on each thing beside one steady beat, and the reason if that passes for diffusion."""
    notes, no_quality = [], None
    if span := _wandering(phase):
        low, high = np.array(span) / (TURN * modes.interval)
        notes.append(f"the frequency moves between {low:.3g} and {high:.3g} Hz; its mean is given")
        no_quality = "none, as the frequency drifts; analyze a part in which it is steady"
    if rhythm := modes.rhythm:
        swelling = swell(rhythm.sizes(modes.scores, max(phase.margin, 1)), modes.period)
        notes = _other_motions(modes, rhythm, swelling) + notes
        usual = phase.unfiltered_speed
        if usual and not notes and abs(usual / phase.speed - 1) > 0.03:
            notes.append(
                f"noise, drift or harmonics would make the phase run at "
                f"{usual / (TURN * modes.interval):.3g} Hz, so it was filtered for the spectrum's "
                "line; the RMS includes them"
            )
        if rhythm.width < NARROWEST or swelling:
            no_quality = "none, as another rhythm lies too near to be told from phase diffusion"
        elif not no_quality and _is_drowned(modes, rhythm):
            no_quality = "none, as the tracking noise is strong enough to make the phase slip"
    return [f"rhythm: {note}" for note in notes], no_quality


def _other_motions(modes: ShapeModes, rhythm: Rhythm, swelling: float | None) -> list[str]:
    def named(line: Line) -> str:
        return f"{line.frequency / modes.interval:.3g} Hz ({line.power**0.5:.0%} of the amplitude)"

    notes = []
    if rhythm.others:
        notes.append(
            f"beside the beat there is another rhythm at {' and '.join(map(named, rhythm.others))}"
            "; it is left out of all but the RMS"
        )
    if rhythm.overtone:
        notes.append(
            f"the strongest line, {named(rhythm.overtone)}, is a harmonic; the values are those "
            "of the fundamental, at which the shapes repeat"
        )
    if modes.paused:
        notes.append(
            f"the beat stops or changes in {modes.paused / (modes.paused + modes.frames):.0%} of "
            "the frames, which are left out"
        )
    if swelling:
        notes.append(
            f"the amplitude swells and fades at {swelling / modes.interval:.3g} Hz, as when the "
            "cell rolls, or a second rhythm lies that near"
        )
    return notes


def _is_drowned(modes: ShapeModes, rhythm: Rhythm) -> bool:
    signals = [rhythm.weights @ x for x in modes.scores]
    power, step, *_ = summed_spectrum([np.array([x.real, x.imag]) for x in signals])
    band = np.abs(np.arange(len(power)) * step / rhythm.frequency - 1) < 0.7 * rhythm.width
    noise = np.median(power) * band.sum()
    return bool(band.mean() < 0.4 and power[band].sum() < (1 + CLEAREST_NOISE / 2) * noise)


def _wandering(phase: Phase) -> tuple[float, float] | None:
    """The slowest and fastest quarter's speed, if they differ by more than diffusion explains."""
    lag = max(1, round(TURN / phase.speed))
    speeds = np.concatenate([x[lag::lag] - x[:-lag:lag] for x in phase.values]) / lag
    if len(speeds) < 16:
        return None
    quarters = [float(part.sum()) / len(part) for part in np.array_split(speeds, 4)]
    low, high = min(quarters), max(quarters)
    if high - low <= WANDERING * phase.speed:
        return None
    chance = np.std(speeds[2:] - speeds[:-2]) * np.sqrt(2 / len(speeds))
    return (low, high) if high - low > 7 * chance else None


def hidden_wave(
    beat: xr.Dataset, modes: ShapeModes, regime: str, wavelength: float | None
) -> list[str]:
    """A note if another gauge shows a traveling wave that this one hides or stretches.

    A base that swings adds the same motion to every shear angle, and that is a standing wave.
    """
    gauges = ["corotating"] * ("base_angle" in beat)
    if regime == "SW":  # a wave in the mean gauge needs two bends of like size
        bends = (modes.shapes.T - modes.shapes.mean(axis=1)) * np.sqrt(modes.explained)
        first, second, *_ = np.linalg.svd(bends, compute_uv=False)
        gauges += ["mean"] * bool(second > max(0.7 * ROUND * first, 1e-3))
    if not gauges:
        return []
    seen = np.append(0, np.cumsum(np.isfinite(beat.gamma.isel(realization=0, s=0).values)))
    start = int(np.argmax(seen[EXCERPT:] - seen[:-EXCERPT])) if len(seen) > EXCERPT else 0
    excerpt = beat.isel(realization=[0], time=slice(start, start + EXCERPT))
    own = gauge_of(excerpt)
    for gauge in gauges:
        if gauge == own or (gauge == "corotating" and not excerpt.base_angle.std() > 1e-6):
            continue
        try:
            other = shape_modes(regauge(excerpt, gauge))
        except InputError:  # the excerpt is all gaps
            continue
        if not other.rhythm and other.envelope.unsteadiness > STEADY:
            continue
        wave = first_harmonic(other, oscillator_phase(other), other.frames / 8)
        length = TURN / max(abs(wave.wavenumber.value or 0), 1e-9)
        stretched = regime == "SW" or not wavelength or wavelength > 1.5 * length
        if wave.roundness > ROUND and length < LONGEST_TRAVELING and stretched:
            return [
                f"gauge: the {own or 'given'} gauge {'hides' if regime == 'SW' else 'stretches'} "
                f"a traveling wave, whose wavelength is {length:.2f} L in the {gauge} gauge; "
                f"pass --gauge {gauge}"
            ]
    return []


def reader_report(beat: xr.Dataset, rms: float | None, warnings: Sequence[str]) -> list[str]:
    """What the reader did to a recording, and which of its options the result calls in doubt."""
    if not was_read(beat):
        return []
    notes = str(beat.attrs.get("notes", "")).splitlines()
    if rms and rms > LARGEST_RMS:
        notes.append("few cilia bend this much; if the file has degrees, pass --angle-unit deg")
    if any("tip to base" in warning for warning in warnings):
        notes.append("if the file lists the points from the tip, pass --tip-first")
    return [f"recording: {note}" for note in notes]


def was_read(beat: xr.Dataset) -> bool:
    """Whether a reader of recordings made this beat, and so has something to report."""
    return {"notes", "gauge"} <= set(beat.attrs) and "base_angle" in beat
