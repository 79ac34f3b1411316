"""Log densities of the returns given F. This is all that tells the paper's models apart.

Each likelihood takes the blocks, the scale A (D, K) and the noise Λ (D,), does the work that depends on D
once, and returns a function of F (..., B, K, ν). That gives log det Σ (..., B) and yᵀ Σ⁻¹ y (..., B, W),
both over the observed assets alone. With B = A F and c = Bᵀ Λ⁻¹ y, the factored models have

    Wishart:  Σ log Λ + log det(I + Bᵀ Λ⁻¹ B)    yᵀ Λ⁻¹ y - cᵀ (I + Bᵀ Λ⁻¹ B)⁻¹ c
    Inverse:  Σ log Λ - log det(I + Bᵀ Λ B)      yᵀ Λ⁻¹ y + |Bᵀ y|²

The paper as printed has +ND/2 log 2π for the constant, drops the ½ on the noisy models' determinant, reverses
the factored determinants' signs, omits Λ⁻¹ from c, and defines returns as log(1 + P₁ / P₀).
"""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from riskcov.models.wishart.blocks import Blocks
from riskcov.models.wishart.device import identity_like
from riskcov.models.wishart.options import Variant

Terms = Callable[[Tensor], tuple[Tensor, Tensor]]
Likelihood = Callable[[Blocks, Tensor, Tensor], Terms]


def likelihood_of(variant: Variant) -> Likelihood:
    if variant.factors is None:
        return dense_inverse_wishart if variant.inverse else dense_wishart
    return factored_inverse_wishart if variant.inverse else factored_wishart


def factored_wishart(blocks: Blocks, scale: Tensor, noise: Tensor) -> Terms:
    """Σ = A F Fᵀ Aᵀ + Λ, by the Woodbury identity."""
    weighted = scale / noise[:, None]
    gram = scale.mT @ weighted - _missing_gram(blocks, scale, weighted)
    projected = blocks.projected(weighted)
    own_logdet, own_quadratic = _diagonal_terms(blocks, noise)

    def terms(latents: Tensor) -> tuple[Tensor, Tensor]:
        logdet, quadratic = _solve(_capacitance(gram, latents), projected @ latents)
        return own_logdet + logdet, own_quadratic - quadratic

    return terms


def factored_inverse_wishart(blocks: Blocks, scale: Tensor, noise: Tensor) -> Terms:
    """Σ⁻¹ = A F Fᵀ Aᵀ + Λ⁻¹. Missing assets are integrated out, by the Schur complement."""
    weighted = scale * noise[:, None]
    gram, missing = scale.mT @ weighted, _missing_gram(blocks, scale, weighted)
    projected = blocks.projected(scale)
    own_logdet, own_quadratic = _diagonal_terms(blocks, noise)

    def terms(latents: Tensor) -> tuple[Tensor, Tensor]:
        exposure = projected @ latents
        whole, _ = _solve(_capacitance(gram, latents), exposure)
        if not len(blocks.gappy):
            return own_logdet - whole, own_quadratic + exposure.square().sum(-1)
        logdet, quadratic = _solve(_capacitance(missing, latents), exposure)
        return own_logdet - whole + logdet, own_quadratic + quadratic

    return terms


def dense_wishart(blocks: Blocks, scale: Tensor, noise: Tensor) -> Terms:
    """Σ = A F Fᵀ Aᵀ + Λ at full rank, where Λ may be next to nothing."""
    values, observed = blocks.values[blocks.slots], blocks.observed[blocks.pattern]

    def terms(latents: Tensor) -> tuple[Tensor, Tensor]:
        root = scale @ latents
        return _solve(_restricted(root @ root.mT + noise.diag(), observed), values)

    return terms


def dense_inverse_wishart(blocks: Blocks, scale: Tensor, noise: Tensor) -> Terms:
    """Σ⁻¹ = A F Fᵀ Aᵀ + Λ⁻¹ at full rank, where Λ⁻¹ may be next to nothing."""
    values, missing = blocks.values[blocks.slots], 1 - blocks.observed[blocks.pattern]

    def terms(latents: Tensor) -> tuple[Tensor, Tensor]:
        root = scale @ latents
        precision = root @ root.mT + noise.reciprocal().diag()
        pulled = values @ precision
        whole, quadratic = _solve(precision, pulled)[0], (pulled * values).sum(-1)
        if not len(blocks.gappy):
            return -whole, quadratic
        logdet, explained = _solve(_restricted(precision, missing), pulled * missing[:, None])
        return logdet - whole, quadratic - explained

    return terms


def log_density(logdet: Tensor, quadratic: Tensor, counts: Tensor, tail_dof: Tensor | None) -> Tensor:
    """Per row, (..., B, W): normal, or multivariate t scaled so that Σ is its covariance."""
    if tail_dof is None:
        return -0.5 * (counts * math.log(2 * math.pi) + logdet[..., None] + quadratic)
    half = (tail_dof + counts) / 2
    constant = half.lgamma() - (tail_dof / 2).lgamma() - counts / 2 * (math.pi * (tail_dof - 2)).log()
    return constant - 0.5 * logdet[..., None] - half * (quadratic.clamp_min(0) / (tail_dof - 2)).log1p()


def _diagonal_terms(blocks: Blocks, noise: Tensor) -> tuple[Tensor, Tensor]:
    return (blocks.observed @ noise.log())[blocks.pattern], (blocks.squares @ noise.reciprocal())[
        blocks.slots
    ]


def _missing_gram(blocks: Blocks, left: Tensor, right: Tensor) -> Tensor:
    """leftᵀ right over each block's missing assets, (B, K, K); a plain zero where none is missing."""
    gappy, size = blocks.gappy, left.shape[-1]
    if not len(gappy):
        return left.new_zeros(())
    outer = (left[gappy, :, None] * right[gappy, None, :]).flatten(1)
    return ((1 - blocks.observed[:, gappy]) @ outer).index_select(0, blocks.pattern).view(-1, size, size)


def _capacitance(gram: Tensor, latents: Tensor) -> Tensor:
    return latents.mT @ (gram @ latents) + identity_like(latents)


def _restricted(matrix: Tensor, keep: Tensor) -> Tensor:
    """The matrix on the kept assets, and the identity on the others."""
    return matrix * (keep[:, :, None] * keep[:, None, :]) + (1 - keep).diag_embed()


class _Solve(torch.autograd.Function):
    """log det M and vᵀ M⁻¹ v. Its own gradient spares the slow one of a batched Cholesky factor."""

    @staticmethod
    def forward(ctx: Any, matrix: Tensor, vectors: Tensor) -> tuple[Tensor, Tensor]:
        root = torch.linalg.cholesky_ex(matrix).L  # the checking form would wait for the GPU
        inverse_root = torch.linalg.solve_triangular(root, identity_like(matrix), upper=False)
        half = vectors @ inverse_root.mT
        ctx.save_for_backward(inverse_root, half)
        return 2 * root.diagonal(dim1=-2, dim2=-1).log().sum(-1), half.square().sum(-1)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor]:
        by_logdet, by_quadratic = gradients
        inverse_root, half = ctx.saved_tensors
        solved = half @ inverse_root
        weighted = solved * by_quadratic[..., None]
        inverse = inverse_root.mT @ inverse_root
        return by_logdet[..., None, None] * inverse - solved.mT @ weighted, 2 * weighted


_solve = _Solve.apply
