"""Redraw Figure 1 of Heaukulani and van der Wilk (2019): the gradient's spread without and with noise.

python benchmarks/figure1.py [--out figure1.html]
"""

import argparse
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import torch
from plotly.subplots import make_subplots

from riskcov.models.wishart.blocks import Blocks
from riskcov.models.wishart.device import CPU
from riskcov.models.wishart.likelihoods import dense_wishart, log_density

COVARIANCE = np.array([[2.0, 1.9], [1.9, 2.0]])
ROWS, SAMPLES = 30, 1000


def gradient_samples(noise: float, seed: int = 0) -> np.ndarray:
    """(samples, rows): the log-likelihood's gradient in F[n, 1, 1], with A = I and Λ = `noise` I.

    F is drawn from the posterior before training. That is the prior, whose marginals are standard normal
    wherever the inputs and the inducing points lie.
    """
    random = np.random.default_rng(seed)
    returns = random.multivariate_normal(np.zeros(2), COVARIANCE, ROWS)
    single = Blocks.of(returns, np.linspace(0, 1, ROWS), CPU)
    blocks = Blocks(
        **{**vars(single), "values": single.values.double(), "observed": single.observed.double()}
    )
    latents = torch.tensor(random.standard_normal((SAMPLES, ROWS, 2, 2)), requires_grad=True)
    terms = dense_wishart(blocks, torch.eye(2).double(), torch.full((2,), noise).double())(latents)
    (gradient,) = torch.autograd.grad(log_density(*terms, blocks.counts, None).sum(), latents)
    return gradient[..., 0, 0].numpy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("figure1.html"))
    out = parser.parse_args().out
    plain, noisy = (gradient_samples(noise)[:, 0] for noise in (0.0, 0.01))
    figure = make_subplots(
        cols=2, subplot_titles=("Wishart process", "With additive white noise, Λ = 0.01 I")
    )
    panels = (
        (plain, np.log10(np.abs(plain)), np.log10(abs(plain.mean())), "log₁₀ of the gradient's size"),
        (noisy, noisy, noisy.mean(), "gradient"),
    )
    for column, (samples, shown, mean, title) in enumerate(panels, 1):
        figure.add_trace(go.Histogram(x=shown, nbinsx=60, marker_color="#0072B2"), 1, column)
        figure.add_vline(mean, line_color="#D55E00", annotation_text="mean", row=1, col=column)
        figure.update_xaxes(title=title, row=1, col=column)
        print(
            f"{'Without' if column == 1 else 'With'} noise: mean {samples.mean():.3g}, sd {samples.std():.3g}"
        )
    figure.update_layout(showlegend=False, template="plotly_white", yaxis_title="samples").write_html(out)


if __name__ == "__main__":
    main()
