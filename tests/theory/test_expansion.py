"""The paper's third-order expansion of the two-filament model, against computer algebra."""

import pytest
import sympy as sp

from cilia_core import preset
from cilia_core.theory import critical_activity

eta, f, zeta, mu_a, beta, stiffness, boost = sp.symbols("eta f zeta mu_a beta k E", positive=True)
difference, total, speed, torque, angle, small = sp.symbols("nt nb v T gamma delta")

# The paper's coefficients. `boost` stands for exp(f*).
c1 = eta + (1 - eta) * boost
rest = eta / c1
c3 = (1 - eta) * boost * f * zeta
c5 = (1 - eta) * boost * (f * zeta) ** 2 / 2
c2, c4, c6 = c3 * rest, c5 * rest, (1 - eta) * rest * boost * (f * zeta) ** 3 / 6
c7 = 1 / (mu_a * zeta * 2 * rest + beta)


def binding(sign):
    n = (2 * rest + total - sign * difference) / 2
    return eta * (1 - n) - (1 - eta) * boost * n * sp.exp(sign * f * zeta * speed)


# The model itself, with T = γ'' - μ γ + μ_a δñ.
DIFFERENCE, TOTAL = binding(-1) - binding(1), binding(-1) + binding(1)
SPEED = torque / (mu_a * zeta * (2 * rest + total) + beta)


def agree_to_third_order(exact, printed):
    scaled = (exact - printed).subs({x: small * x for x in (difference, total, speed, torque)})
    return all(sp.cancel(scaled.diff(small, k).subs(small, 0)) == 0 for k in range(4))


@pytest.mark.slow
def test_the_expansion_in_the_sliding_speed():
    assert agree_to_third_order(
        DIFFERENCE,
        -c1 * difference
        + 2 * c2 * speed
        + c3 * total * speed
        + 2 * c6 * speed**3
        - c5 * difference * speed**2,
    )
    assert agree_to_third_order(
        TOTAL, -c1 * total + c3 * difference * speed - 2 * c4 * speed**2 - c5 * total * speed**2
    )


@pytest.mark.slow
def test_the_expansion_with_the_speed_eliminated():
    x, v = mu_a * zeta * c7 * total, c7 * torque
    assert agree_to_third_order(SPEED, (1 - x + x**2) * v)
    assert agree_to_third_order(
        DIFFERENCE.subs(speed, SPEED),
        -c1 * difference
        + 2 * c2 * (1 - x + x**2) * v
        + c3 * total * (1 - x) * v
        + 2 * c6 * v**3
        - c5 * difference * v**2,
    )
    assert agree_to_third_order(
        TOTAL.subs(speed, SPEED),
        -c1 * total
        + c3 * difference * (1 - x) * v
        - 2 * c4 * (1 - 2 * x) * v**2
        - c5 * total * v**2,
    )


@pytest.mark.parametrize(("sign", "right"), [(1, False), (-1, True)], ids=["printed", "corrected"])
def test_the_middle_line_needs_a_minus(sign, right):
    u = f * zeta * speed
    bracket = difference * (1 + u**2 / 2) - 2 * rest * (u + u**3 / 6) + sign * u * total
    line = -eta * difference - (1 - eta) * boost * bracket
    assert agree_to_third_order(DIFFERENCE, line) == right


@pytest.mark.slow
def test_the_matrix_and_its_hopf_point():
    state = sp.Matrix([angle, difference, total])
    rates = sp.Matrix([speed, DIFFERENCE, TOTAL]).subs(speed, SPEED)
    rates = rates.subs(torque, mu_a * difference - stiffness * angle)
    matrix = rates.jacobian(state).subs(dict.fromkeys(state, 0))
    printed = [
        [-c7 * stiffness, mu_a * c7, 0],
        [-2 * c2 * c7 * stiffness, -c1 + 2 * mu_a * c2 * c7, 0],
    ]
    assert (matrix - sp.Matrix([*printed, [0, 0, -c1]])).applyfunc(sp.cancel).is_zero_matrix

    critical = (stiffness + beta * c1) / (2 * c2 - c1 * zeta * 2 * rest)
    assert sp.cancel(matrix[:2, :2].trace().subs(mu_a, critical)) == 0
    p = preset("fit2d")
    values = {eta: p.eta, f: p.f_star, boost: sp.exp(p.f_star), zeta: p.zeta, beta: p.beta}
    value = critical.subs(values | {stiffness: p.mu + sp.pi**2 / 4})
    assert critical_activity(p) == pytest.approx(float(value), rel=1e-12)
