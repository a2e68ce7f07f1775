"""What else is in a recording, and which of its observables that spoils."""

import numpy as np
import xarray as xr

from ..gauges import regauge
from ._cycle import first_harmonic
from ._lines import Line, find_lines, summed_spectrum
from ._modes import ShapeModes, shape_modes
from ._phase import TURN, Phase, oscillator_phase
from ._regime import LONGEST_TRAVELING, ROUND

NARROWEST = 0.3  # of the filter's half width over the frequency, for Q to pass it unchanged
CLEAREST_NOISE = 6.0  # the beat's power over that of the noise in its band; less makes false slips
SWELLING = 0.15  # the depth of a periodic change of amplitude
WANDERING = 0.15  # the change of frequency between quarters of the record
EXCERPT = 4096  # frames, on which the other gauges are tried


def other_motions(modes: ShapeModes, phase: Phase) -> list[str]:
    """A note on each thing that is there beside one steady beat."""
    if (rhythm := modes.rhythm) is None:
        return []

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
    if swell := _swell(modes, phase):
        notes.append(
            f"the amplitude swells and fades at {swell / modes.interval:.3g} Hz, as when the cell "
            "rolls, or a second rhythm lies that near"
        )
    if span := _wandering(phase):
        low, high = np.array(span) / (TURN * modes.interval)
        notes.append(f"the frequency moves between {low:.3g} and {high:.3g} Hz; its mean is given")
    usual = phase.unfiltered_speed
    if usual and not notes and abs(usual / phase.speed - 1) > 0.03:
        notes.append(
            f"noise, drift or harmonics would make the phase run at "
            f"{usual / (TURN * modes.interval):.3g} Hz, so it was filtered for the spectrum's "
            "line; the RMS includes them"
        )
    return [f"rhythm: {note}" for note in notes]


def why_no_quality(modes: ShapeModes, phase: Phase) -> str | None:
    """The reason why the spread of a recording's phase is not the diffusion of its beat."""
    if (rhythm := modes.rhythm) is None:
        return None
    if rhythm.width < NARROWEST or _swell(modes, phase):
        return "none, as another rhythm lies too near to be told from phase diffusion"
    if _wandering(phase):
        return "none, as the frequency drifts; analyze a part in which it is steady"
    signals = [rhythm.weights @ x for x in modes.scores]
    power, step, *_ = summed_spectrum([np.array([x.real, x.imag]) for x in signals])
    band = np.abs(np.arange(len(power)) * step / rhythm.frequency - 1) < 0.7 * rhythm.width
    noise = np.median(power) * band.sum()
    if band.mean() < 0.4 and power[band].sum() < (1 + CLEAREST_NOISE / 2) * noise:
        return "none, as the tracking noise is strong enough to make the phase slip"
    return None


def _swell(modes: ShapeModes, phase: Phase) -> float | None:
    """The frequency at which the amplitude goes up and down, if it does so like clockwork."""
    assert modes.rhythm is not None
    edge = max(phase.margin, 1)
    sizes = [np.abs(modes.rhythm.signal(x))[None, edge:-edge] for x in modes.scores]
    sizes = [size for size in sizes if size.size > 8 * modes.period]
    if not sizes:
        return None
    spectrum, mean = summed_spectrum(sizes), np.hstack(sizes).mean()
    least = max(0.5 * (SWELLING * mean) ** 2, 0.5 * spectrum.power.sum())
    return next((line.frequency for line in find_lines(spectrum) if line.power > least), None)


def _wandering(phase: Phase) -> tuple[float, float] | None:
    """The slowest and fastest quarter's speed, if they differ by more than diffusion explains."""
    lag = max(1, round(TURN / phase.speed))
    speeds = np.hstack([np.diff(values[::lag]) for values in phase.values]) / lag
    if len(speeds) < 16:
        return None
    quarters = [float(part.mean()) for part in np.array_split(speeds, 4)]
    chance = np.std(speeds[2:] - speeds[:-2]) * np.sqrt(2 / len(speeds))
    wide = np.ptp(quarters) > max(WANDERING * phase.speed, 7 * chance)
    return (min(quarters), max(quarters)) if wide else None


def hidden_wave(beat: xr.Dataset, regime: str, wavelength: float | None) -> list[str]:
    """A note if another gauge shows a traveling wave that this one hides or stretches.

    A base that swings adds the same motion to every shear angle, and that is a standing wave.
    """
    own = str(beat.attrs.get("gauge", "base"))
    seen = np.append(0, np.cumsum(np.isfinite(beat.gamma.isel(realization=0, s=0).values)))
    start = int(np.argmax(seen[EXCERPT:] - seen[:-EXCERPT])) if len(seen) > EXCERPT else 0
    excerpt = beat.isel(realization=[0], time=slice(start, start + EXCERPT))
    laboratory = "base_angle" in beat and np.nanstd(excerpt.base_angle.values) > 1e-6
    for gauge in ["corotating"] * bool(laboratory) + ["mean"] * (regime == "SW"):
        if gauge == own or not (modes := shape_modes(regauge(excerpt, gauge))).rhythm:
            continue
        wave = first_harmonic(modes, oscillator_phase(modes), modes.frames / 8)
        length = TURN / max(abs(wave.wavenumber.value or 0), 1e-9)
        stretched = regime == "SW" or not wavelength or wavelength > 1.5 * length
        if wave.roundness > ROUND and length < LONGEST_TRAVELING and stretched:
            return [
                f"gauge: the {own} gauge {'hides' if regime == 'SW' else 'stretches'} a traveling "
                f"wave, whose wavelength is {length:.2f} L in the {gauge} gauge; "
                f"pass --gauge {gauge}"
            ]
    return []
