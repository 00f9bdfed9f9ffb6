import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg import run
from mesa_mg.engines.tally import Tally
from mesa_mg.terms.measures import DRIFT_FIELDS, MEASURES


def tally_of(series, transient, capacity, block, **options):
    tally = Tally(series.shape[1], transient, len(series) - transient, capacity, **options)
    for start in range(0, len(series), block):
        tally.add(series[start : start + block].astype(np.int32))
    return tally


@given(st.integers(0, 9), st.integers(1, 150), st.integers(1, 40), st.booleans())
def test_no_bit_depends_on_the_blocks_or_the_other_lanes(transient, steps, block, like_model):
    series = np.random.default_rng(steps).integers(10**8, size=(transient + steps, 9))
    cut = tally_of(series, transient, 1e8 / 3, block, like_model=like_model)
    whole = tally_of(series[:, 2:3].copy(), transient, 1e8 / 3, 999, like_model=like_model)
    assert cut.measures()[2].tobytes() == whole.measures().tobytes()
    assert cut.drift()[2].tobytes() == whole.drift().tobytes()
    measured = series[transient:, 2]
    expected = [measured.mean(), np.mean((measured - 1e8 / 3) ** 2), measured.var()]
    assert whole.measures()[0, :3] == pytest.approx(expected)


def test_the_drift_is_that_of_the_segments():
    series = np.random.default_rng(1).integers(100, size=(3 + 128, 1))
    expected = []
    for values in (series[3:] - 40.5, (series[3:] - 40.5) ** 2):
        means = values.reshape(32, 4).mean(axis=1)
        expected += [means[16:].mean() - means[:8].mean(), means[16:].var(ddof=1) * 3 / 16]
        expected += [means.var(ddof=1), np.mean(np.diff(means) ** 2)]
    assert tally_of(series, 3, 40.5, 7).drift()[0] == pytest.approx(expected)


@pytest.mark.parametrize("steps", [8, 31, 101, 1001])
def test_a_stampede_has_no_drift(steps):
    assert not tally_of(np.resize([[0], [90]], (steps, 1)), 0, 30, 7).drift().any()


@pytest.mark.parametrize("engine", ["fast", "agents"])
def test_an_engines_record_is_the_tally_of_its_attendance(engine):
    game = {"n": 31, "pinning_fraction": 0.3, "f_plus_given_minus": 0.7, "seed": 1}
    result = run(**game, transient=30, steps=77, engine=engine)
    series = result.attendance[1:, None]
    tally = tally_of(series, 30, result.capacity, 16, like_model=engine == "agents")
    record = result._records[[*MEASURES, *DRIFT_FIELDS]].item()
    assert record == (*tally.measures()[0], *tally.drift()[0])
