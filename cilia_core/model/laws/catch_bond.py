"""A catch bond: past a threshold, a higher load makes the motor hold on more tightly.

After Nair, Chandel, Mitra, Muhuri and Chaudhuri, Phys. Rev. E 94, 032403 (2016). Above the force
`threshold`, the bond deforms and its barrier rises, by at most `depth` in units of kT, over the
range of force `reach`. Forces are in units of F₀, and the defaults are only an example.
"""

import numpy as np


def unbinding_rate(force, eta, f_star, threshold=1.5, depth=2.0, reach=1.0):
    barrier = depth * (1 - np.exp(-np.maximum(force - threshold, 0) / reach))
    return (1 - eta) * np.exp(f_star * force - barrier)
