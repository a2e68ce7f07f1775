"""Motors that slow down as others are removed: v₀ falls as `remaining ** power`.

Gibbons and Gibbons, J. Cell Sci. 13, 337 (1973), halved the frequency of sea-urchin sperm, at the
same waveform, by extracting outer dynein arms. This law describes such slowing, and does not
explain it. With `power` = 1, the sliding speed is in proportion to the motors that remain.
"""


def extraction(remaining, power=1.0):
    return {"zeta": remaining**-power}
