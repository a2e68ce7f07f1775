"""From a user's functions to a law: what it computes, what identifies it, and what is refused."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

from cilia_core import InputError, Kind, grid, load_law, make_law, preset
from cilia_core.model import paper_law
from cilia_core.model.law_files import SHIPPED
from cilia_core.model.terms import FUNCTIONS, Formulas, derivative, variable
from cilia_core.sweeps import digest

BELL = "import numpy as np\n\ndef unbinding_rate(force, eta, f_star{}):\n    return {}\n"


@pytest.fixture
def written(tmp_path):
    def write(text, name="mine.py"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def formula(x):
    soft = np.log1p(np.exp(x)) + np.sqrt(1 + x**2) / np.cosh(x) + np.tanh(x) ** 3 + 2.0**x
    return soft + np.where(x > 0.5, abs(x - 2) ** 1.5, np.clip(x, -1, 0)) + np.maximum(x, x * x)


@given(st.floats(-3, 3).filter(lambda x: min(abs(x - k) for k in (-1, 0, 0.5, 1, 2)) > 1e-3))
def test_a_traced_function_has_its_value_and_its_slope(x):
    term = formula(variable("x"))
    found = Formulas({"value": term, "slope": derivative(term, "x")})({"x": x})
    assert found["value"] == pytest.approx(formula(x))
    assert found["slope"] == pytest.approx((formula(x + 1e-6) - formula(x - 1e-6)) / 2e-6, abs=1e-5)


@pytest.mark.parametrize("name", [x for x in FUNCTIONS if isinstance(getattr(np, x), np.ufunc)])
def test_each_function_is_numpys(name):
    function, values = getattr(np, name), np.array([[0, 0.5, 2, 2, 1], [0, 3, 2, 0, -1]])
    if name in ("invert", "bitwise_and", "bitwise_or"):  # as ~, & and | between conditions
        values = values > 0
    term = function(*map(variable, "ab"[: function.nin]))
    with np.errstate(all="ignore"):
        expected = function(*values[: function.nin])
    found = Formulas({"y": term})(dict(zip("ab", values.astype(float), strict=True)))["y"]
    np.testing.assert_allclose(found, expected.astype(float), atol=1e-12)


def test_the_papers_law_as_a_file_is_the_papers_model():
    p = preset("fit2d")
    assert digest(p.replace(law=paper_law.__file__)) == digest(p.replace(law="paper")) == digest(p)


def test_a_law_is_known_by_what_it_computes(written):
    def key(text, name="mine.py", **changes):
        return digest(preset("fit2d", law=written(text, name), **changes))

    text = "K = 2\n" + BELL.format(", k=1.0", "k * np.exp(force) / K")
    same = [key(text), key(text + "# a remark\n", "other.py"), key(text.replace("1.0", "3.0"), k=1)]
    others = [key(text, k=1.5), key(text.replace("K = 2", "K = 3")), key(text.replace("/", "*"))]
    assert len(set(same)) == 1 and len({*same, *others}) == 4


def test_functions_of_a_notebook_make_a_law_that_can_travel():
    def unbinding_rate(force, curvature, eta, f_star, sense=-0.1):
        return (1 - eta) * np.exp(f_star * force + sense * curvature)

    law = pickle.loads(pickle.dumps(make_law(unbinding_rate)))
    assert law == load_law("curvature_feedback") and "def unbinding_rate" in law.source
    points = grid(preset("fit2d", law=law), sense=[0, -0.2])
    assert [p.to_dict()["sense"] for p in points] == [0, -0.2]


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_law_names_its_source_and_has_parameters(name):
    law = load_law(name)
    assert law.values and any(f"({year})" in law.source for year in (1938, 1973, 2016))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BELL.format("", "force +"), "unbinding_rate has a syntax error on line 4"),
        (BELL.format(", load", "load"), "unbinding_rate asks for the unknown argument load"),
        (BELL.format("", "np.sin(force)"), "unbinding_rate uses np.sin"),
        ("import math\n" + BELL.format("", "math.exp(force)"), "unbinding_rate .* not math"),
        (BELL.format("", "1 if force > 0 else 2"), "unbinding_rate branches"),
        (BELL.format("", "-force"), "unbinding_rate gives a negative rate, -1,"),
        (BELL.format("", "np.log(-force)"), "unbinding_rate gives NaN"),
        (BELL.format("", "1 / 0"), "unbinding_rate fails with ZeroDivisionError"),
        (BELL.format("", "None"), "unbinding_rate returns nothing"),
        (
            BELL.format(", mu=3.0", "mu"),
            "unbinding_rate has a parameter mu, and that name is taken",
        ),
        (BELL.format(", k='a'", "1"), "unbinding_rate has a parameter k, whose default"),
        (BELL.format("", "np.random.rand()"), "another formula each time"),
        (BELL.format("", "1").replace("unbinding", "unbindng"), "did you mean unbinding_rate"),
        ("def binding_rate():\n    return 0", "binding_rate must be finite and above zero"),
        ("def motor_force(sliding):\n    return 1 - sliding", "motor_force gives no friction"),
        ("def extraction(remaining):\n    return {'zta': remaining}", "extraction names 'zta'"),
        ("def extraction():\n    return {'zeta': 2}", "extraction must give 1 with all motors"),
        ("x = 1", "nothing is defined"),
    ],
    ids=range(18),
)
def test_a_bad_law_gets_one_line_with_file_function_and_cause(written, text, cause):
    with pytest.raises(InputError, match=rf"^in the law '.*mine\.py', .*{cause}.*$"):
        preset("fit2d", law=written(text))


def test_extraction_spares_a_kind_and_follows_the_law():
    inner = Kind("inner", share=0.4, speed=0.7, spared=True)
    p = preset("fit2d", kinds=[inner], law="slowing_motors", power=2)
    after = p.extract(0.8)
    assert after.motors * after.kinds[0].share == pytest.approx(0.4 * p.motors)
    assert (after.motors, after.mu_a, after.zeta) == pytest.approx((13_600, 87.2, 1.5 / 0.64))
    assert p.replace(**{"inner.speed": 2}).kinds[0].speed == 2
    with pytest.raises(InputError, match=r"cannot be below 0\.4"):
        p.extract(0.3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: [Kind("a", share=0.6), Kind("b", share=0.6)],
        lambda: [Kind("a", share=0.1), Kind("a", share=0.1)],
        lambda: [Kind("a", share=0.1, speed=0)],
        lambda: [Kind("a", share=math.nan)],
        lambda: [Kind("=a", share=0.1)],
    ],
)
def test_impossible_kinds_are_refused(make):
    with pytest.raises(InputError):
        preset("fit2d", kinds=make())
