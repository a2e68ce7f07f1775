"""Unbinding that feels curvature, as well as load.

After Sartori, Geyer, Scholich, Jülicher and Howard, eLife 5, e13258 (2016), who let curvature
regulate the motors' detachment. Here it adds to the exponent of Bell's law. With `sense` below
zero, waves become shorter and faster.
"""

import numpy as np


def unbinding_rate(force, curvature, eta, f_star, sense=-0.1):
    return (1 - eta) * np.exp(f_star * force + sense * curvature)
