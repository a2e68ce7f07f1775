"""A user's program, as it was written for the first release. It runs in a copy of its folder."""

import json
import math
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd

import cilia_core as cc
from cilia_core import fluctuations, gauges, hydrodynamics, inference, plotting, recordings, theory
from cilia_core.analysis import oscillator_phase, shape_modes


def cilia(line):
    command = [sys.executable, "-m", "cilia_core", *shlex.split(line)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def near(value, expected, share=0.05):
    assert abs(value / expected - 1) < share, (value, expected)


model = cc.preset("fit2d")
assert model == cc.Parameters(
    mu_a=109,
    mu=8,
    eta=0.76,
    zeta=1.5,
    beta=4.3,
    f_star=2.6,
    tau_ms=2.6,
    bending_stiffness_pn_um2=991,
)
near(model.extract(0.74).mu_a, 0.74 * 109, 1e-9)
near(model.with_microscopic(model.microscopic()).zeta, 1.5, 1e-9)
try:
    model.replace(eta=2)
except cc.InputError as error:
    assert isinstance(error, cc.CiliaError)
else:
    raise AssertionError("a duty ratio of 2 was accepted")

beat = cc.simulate(model, 300, realizations=2, seed=1, threads=1)
cc.save_beat(beat, "mine.nc")
found = cc.analyze(cc.load_beat("mine.nc"))
assert found.regime == "TW" and beat.gamma.dims == ("realization", "time", "s")
near(found.to_dict()["frequency"], 55.7)
near(cc.analyze(gauges.regauge(beat, "mean")).frequency, 55.7)
assert shape_modes(beat).explained[0] > 0.5 and len(oscillator_phase(beat).values) == 2
assert fluctuations.phase_defects(beat).rate()[0] < 5
near(hydrodynamics.machin_number(model), hydrodynamics.machin_number(model.extract(0.5)), 1e-9)
plotting.overview(beat, found, title="mine").savefig("mine.png")

table = cc.sweep(cc.grid(model, motors=[math.inf], mu_a=[30, 109]), 100, store="mine")
assert list(table.regime) == ["SW", "TW"]
near(theory.critical_activity(model), theory.predict(model.replace(mu_a=5)).mu_a_critical, 1e-6)
assert list(inference.read_targets("targets.csv").remaining) == [1, 0.74]

time, s = np.arange(1000)[:, None] / 500, np.linspace(0, 1, 30)
angles = 0.6 * np.sin(2 * np.pi * (30 * time - s))
near(recordings.analyze_recording(recordings.from_angles(angles, fps=500)).frequency, 30, 0.01)
np.savetxt("angles.csv", np.degrees(angles), delimiter=",")
near(cc.analyze(recordings.read_recording("angles.csv", fps=500, angle_unit="deg")).frequency, 30)

flags = "--preset fit2d --set mu=8 --motors 17000 --remaining 1 --noise jumps"
cilia(f"simulate {flags} --duration 200 --realizations 2 --seed 1 --frames-per-tau 10 -o run.nc")
near(json.loads(cilia("analyze run.nc --json --gauge base --plot run.png"))["wavelength"], 2.2)
near(json.loads(cilia("analyze angles.csv --fps 500 --angle-unit deg --json"))["frequency"], 30)
near(json.loads(cilia("theory --preset fit2d --set mu_a=5 --json"))["mu_a_critical"], 10.97)
cilia(f"sweep {flags} --vary mu_a=30,109 --duration 100 --realizations 2 --store mine -o out.csv")
assert list(pd.read_csv("out.csv").regime) == ["SW", "TW"]
