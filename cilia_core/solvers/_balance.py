"""The torque balance at mid-step, solved for the sliding rate, in all lanes at once."""

from typing import Any

from .._support.jit import inlined
from ._hydro_solve import RATE, RESISTANCE, SHAPE, TORQUE, solve_in_fluid
from ._lanes import full_like, load, store

# Rows of `fields`. SPEED is ∂γ/∂t at the last mid-step. FORCE and FRICTION are the motors', and
# the solve overwrites them. BEND is ∂γ/∂s and BENDING its rate, for a law that feels curvature.
ANGLE, SPEED, FORCE, FRICTION, DRIFT, BEND, BENDING = FIELDS = range(7)

# The mid-step angle is γ + θ dt v - (θ - ½) dt v_last, which is second order for any θ.
# Crank-Nicolson (θ = ½) lets a node without friction ring forever; 9/16 damps it the fastest.
THETA = 9 / 16


@inlined
def _explicit_angle(fields: Any, node: int, dt: Any) -> Any:
    return load(fields, (ANGLE, node)) - load(fields, (SPEED, node)) * (dt * (THETA - 0.5))


@inlined
def _terms(fields: Any, node: int, mu: Any, dt: Any) -> tuple[Any, Any, Any]:
    """The explicit part of the angle, and a and b in γ'' = a v + b."""
    angle = _explicit_angle(fields, node, dt)
    resistance = load(fields, (FRICTION, node)) + mu * (dt * THETA)
    return angle, resistance, load(fields, (FORCE, node)) + mu * angle


@inlined
def solve_dry(fields: Any, mu: Any, blend: Any, dt: Any) -> None:
    """Thomas's algorithm for δ²γ / ds² = (1 + blend δ²)(a v + b), with δ² the second difference.

    A blend of 0 is the paper's stencil. With 1/12 it is Numerov's, which is of fourth order.
    """
    tip = fields.shape[1] - 1
    spring = dt * (THETA * tip**2)
    pivot = carried = link_before = before = full_like(mu, 0.0)
    angle, a, b = _terms(fields, 1, mu, dt)
    slope = angle * tip**2 - blend * b
    for node in range(1, tip + 1):
        link, diagonal, torque, before = spring - blend * a, a, b, slope
        if node < tip:
            here = angle
            angle, a, b = _terms(fields, node + 1, mu, dt)
            slope = (angle - here) * tip**2 - blend * (b - torque)
            diagonal, torque = diagonal + 2.0 * link, (slope - before) - torque
        else:  # its missing neighbour mirrors the node before it
            diagonal, torque = 0.5 * diagonal + link, -0.5 * torque - before
        store(fields, (FRICTION, node), link * pivot)  # this node's share in the one before
        pivot = 1.0 / (diagonal - (link * link_before) * pivot)
        carried = (torque + link_before * carried) * pivot
        store(fields, (FORCE, node), carried)
        link_before = link
    store(fields, (SPEED, tip), carried)
    for node in range(tip - 1, 0, -1):
        carried = load(fields, (FORCE, node)) + load(fields, (FRICTION, node + 1)) * carried
        store(fields, (SPEED, node), carried)


@inlined
def solve_wet(fields: Any, fluid: Any, mu: Any, dt: Any) -> tuple[Any, Any]:
    """The paper's stencil with the fluid, at the shape that the last rate predicts.

    Returns the base's rate of turning, and the power that the fluid takes.
    """
    tip, sweep = fields.shape[1] - 1, fluid.sweep
    slope = _explicit_angle(fields, 1, dt)
    for node in range(1, tip + 1):
        here, a, b = _terms(fields, node, mu, dt)
        after = _explicit_angle(fields, node + 1 if node < tip else tip - 1, dt)
        store(sweep, (SHAPE, node), here + load(fields, (SPEED, node)) * (dt * THETA))
        store(sweep, (TORQUE, node), ((after - here) - slope) * tip**2 - b)
        store(sweep, (RESISTANCE, node), a)
        slope = after - here
    machin, body = full_like(mu, fluid.machin), full_like(mu, fluid.body)
    found: tuple[Any, Any] = solve_in_fluid(sweep, dt * THETA, fluid.mount, machin, body)
    for node in range(1, tip + 1):
        store(fields, (SPEED, node), load(sweep, (RATE, node)))
    return found


@inlined
def bend(fields: Any, dt: Any) -> None:
    """The curvature at mid-step and its rate, by central differences. The free tip is straight."""
    tip = fields.shape[1] - 1
    for node in range(1, tip):
        rate = (load(fields, (SPEED, node + 1)) - load(fields, (SPEED, node - 1))) * (0.5 * tip)
        slope = (load(fields, (ANGLE, node + 1)) - load(fields, (ANGLE, node - 1))) * (0.5 * tip)
        store(fields, (BEND, node), slope + rate * (0.5 * dt))
        store(fields, (BENDING, node), rate)
