import numpy as np

from riskcov.optimiser.limits import MaxWeight
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.optimise import optimise
from tests.recipes.with_skfolio import run_page


def test_the_recipe_gives_the_weights_of_our_own_optimiser(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_page("python")
    ours = optimise(names["estimator"].forecast_, CompiledMandate(limits=(MaxWeight(0.4),)))
    weights = names["pypfopt_weights"]
    np.testing.assert_allclose(weights, ours.weights, atol=0.005)
    np.testing.assert_allclose(np.sqrt(weights @ names["covariance"] @ weights), ours.volatility, rtol=0.01)
