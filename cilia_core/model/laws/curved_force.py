"""A curved force-velocity relation: the hyperbola of Hill, Proc. R. Soc. B 126, 136 (1938).

A motor still stalls at F = 1 and runs free at u = -1, and in between it pulls less than the paper's
does. `bow` is Hill's F₀/a, and 0 gives the straight line. Hill's curve is for a motor that moves
forward. One that is dragged backward follows its tangent at stall.
"""

import numpy as np


def motor_force(sliding, bow=0.5):
    forward = np.minimum(sliding, 0)
    return (1 + forward) / (1 - bow * forward) + (1 + bow) * (sliding - forward)
