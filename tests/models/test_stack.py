import numpy as np
import pandas as pd
import pytest

from riskcov.data.units import Period
from riskcov.errors import ModelError
from riskcov.models.forecast import CovarianceForecast, Diagnostics
from riskcov.models.stack import CovarianceStack

ASSETS = tuple("ABCDEFG")


def stack_and_matrices(sign):
    random = np.random.default_rng(0)
    basis, roots = random.normal(0, 0.2, (7, 2)), random.normal(0, 0.5, (4, 3, 2, 2))
    cores, diagonal, scales = (
        sign * roots @ roots.mT,
        random.uniform(2, 3, (3, 7)),
        random.uniform(1, 2, (4, 1, 7)),
    )
    matrices = (
        (basis @ cores @ basis.T + diagonal[..., None] * np.eye(7)) * scales[..., None] * scales[..., None, :]
    )
    return CovarianceStack(basis, cores, diagonal, scales), matrices


@pytest.mark.parametrize("sign", [1, -1])
def test_every_view_equals_the_dense_formula(sign):
    stack, matrices = stack_and_matrices(sign)
    weights, variances = np.arange(7.0) - 2, matrices.diagonal(axis1=2, axis2=3)
    assert np.allclose(stack.dense(), matrices)
    assert np.allclose(stack[2, 1].dense(), matrices[2, 1])
    assert np.allclose(stack.variances(), variances)
    assert np.allclose(stack[2].variances(), variances[2])  # too few to go by pairs of factors
    assert np.allclose(stack.portfolio_variances(weights), matrices @ weights @ weights)
    assert np.allclose(
        stack.correlations(1, 5), matrices[..., 1, 5] / np.sqrt(variances[..., 1] * variances[..., 5])
    )
    average, mean = stack[0].average(ASSETS), matrices[0].mean(axis=0)
    assert np.allclose(average.dense(), mean)
    assert np.allclose(average.solve(weights), np.linalg.solve(mean, weights))
    assert np.allclose(average.select(["C", "A"]).dense(), mean[np.ix_([2, 0], [2, 0])])


def test_the_average_of_a_factored_stack_stays_factored():
    assert stack_and_matrices(1)[0][0].average(ASSETS).loadings.shape == (7, 2)


def test_a_stack_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        stack_and_matrices(1)[0].cores[0] = 0


@pytest.mark.parametrize(
    ("stack", "message"),
    [
        (CovarianceStack.from_dense(np.array([[[1.0, 2], [2, 1]]])), "not positive definite"),
        (
            CovarianceStack(np.ones((2, 1)), np.array([[[-0.6]]]), np.ones(2), np.ones(2)),
            "not positive definite",
        ),
        (CovarianceStack.from_dense(np.array([[[1.0, 0], [0, 0]]])), "no usable variance for B"),
    ],
)
def test_a_forecast_refuses_an_impossible_covariance(stack, message):
    dates = pd.bdate_range("2024-01-01", periods=2)
    with pytest.raises(ModelError, match=message):
        CovarianceForecast(("A", "B"), dates[1:], Period("day", 252), stack, dates[0], Diagnostics("made-up"))
