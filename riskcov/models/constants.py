"""Every statistical constant that was set by hand in the default model, with what it does and its source.

There is one set for all data. Each constant names the way in which it was chosen:

- *Tuned*: by comparing forecasts on the prices of docs/benchmarks.md, in part on the published scores.
- *Simulated*: on simulated markets, whose true covariance is known.
- *Convention*: a usual value in the field, or a round one of the right size. It was not searched for.
- *Guard*: it only keeps odd data from breaking the arithmetic, and ordinary data seldom reaches it.
- *Cost*: more would be more exact, and slower.

Half-lives and other lengths are in rows. The thresholds of a break in volatility also define a finding on
the prices, so they stand in `riskcov.data.breaks`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # Links between series

    link_rows: int = 1500
    """The latest rows in which links are sought. Cost."""
    link_half_life: float = 500.0
    """Of the rows' weights in a link's regression. Tuned."""
    link_min_rows: int = 60
    """The fewest returns that a link may rest on. Convention."""
    link_min_overlap: float = 0.9
    """The share of a linked series' rows on which its parents must give a spread. Convention."""
    link_max_missing: float = 0.2
    """The other parents stand in for missing ones that have up to this share of the weight. Convention."""
    link_clip_sigmas: float = 6.0
    """Returns are winsorised here in the search, so that one shared jump makes no link. Convention."""
    link_min_breadth: float = 10.0
    """A principal component over fewer assets is a cluster to be linked, and no factor. Convention."""
    link_edge_multiple: float = 1.6
    """Nor is one whose eigenvalue is under so many times the largest that noise gives. Simulated."""
    link_candidates: int = 12
    """How many series with the most correlated residuals are tried as parents. Cost."""
    link_min_t: float = 5.0
    """The t-statistic that a parent needs. It is high, because thousands of pairs are tried. Tuned."""
    link_max_residual: float = 0.9
    """Among many assets, a link must leave less than this share of the specific variance. Tuned."""
    link_tight_r2: float = 0.95
    """Parents that explain this share of a series' variance make a link, whatever factors do. Tuned."""
    link_max_excess: float = 1.5
    """Among few series, a link may leave so many times what a regression on all others leaves. Convention."""
    link_inverse_correlation: float = -0.9
    """Below this correlation a parent may have a negative weight, as for an inverse fund. Convention."""
    link_huber_sigmas: float = 3.0
    """In the final weights of a tight link, rows with a larger spread count for less. Convention."""
    link_max_inflation: float = 2.0
    """The most by which a spread is widened for the error of its weights. Guard."""
    fund_min_r2: float = 0.85
    """Where the components explain so much, a series is tried as a fund of all the others. Tuned."""
    fund_max_residual: float = 0.75
    """That regression must leave less than this share of what the components leave. Tuned."""
    fund_ridges: tuple[float, ...] = (1e-4, 1e-2, 0.3)
    """Its ridge penalties, on correlations. Generalised cross-validation picks one. Simulated."""
    fund_min_t: float = 2.0
    """Members with a smaller t-statistic are dropped, if cross-validation prefers that. Convention."""
    max_funds: int = 30
    """The most series that are tried as funds. Cost."""
    max_fund_members: int = 600
    """The most series that one fund is regressed on. Cost."""
    min_spread_volatility: float = 1e-3
    """Of the linked series' own, so that an exact copy keeps the covariance definite. Guard."""

    # Outliers and odd series

    flat_share: float = 0.1
    """A series that moves on a smaller share of its rows is modelled apart from all others. Convention."""
    outlier_sigmas: float = 5.0
    """Returns are winsorised at so many standard deviations before loadings are fitted. Tuned."""
    own_jump_sigmas: float = 4.0
    """A move so far beyond its row's median move is the asset's own, and is kept from the factors. Tuned."""
    bad_price_multiple: float = 3.0
    """Moves beyond so many times the winsorising bound are bad prices, and do not recur. Convention."""
    level_clip: float = 50.0
    """Squared returns are capped at so many times their mean when the long-run level is measured. Guard."""
    level_min_share: float = 0.1
    """That level keeps this share of the plain mean square, as a pegged series' risk is all jumps. Guard."""

    # Variance forecasts: a heterogeneous autoregressive (HAR) mix of moving averages

    asset_power: float = 0.4
    """Whole returns are scaled by this power of their variance forecast. 1 would disturb hedges. Tuned."""
    factor_power: float = 0.7
    """The same for factors. Specific returns take the full forecast. Tuned."""
    slow_half_life: int = 250
    """Of the slowest moving average. Convention."""
    middle_half_life: int = 54
    """Of the next. Tuned."""
    fast_half_lives: tuple[int, ...] = (2, 6, 18)
    """Of the others, each a third of the next. Tuned."""
    downside_half_lives: tuple[int, ...] = (4, 16)
    """Of the averages of falls alone, which give the leverage effect. Tuned."""
    peer_half_lives: tuple[tuple[int, ...], ...] = ((2, 8), (4, 20))
    """Of the other series' surprises against their middle average, and against their slow one. Tuned."""
    jump_multiple: float = 4.0
    """A square beyond so many times the recent variance enters the averages by its root. Tuned."""
    jump_half_life: int = 30
    """Of that recent variance. Convention."""
    jump_floor: float = 0.02
    """Added to it, as a share of the long-run level, or after a lull every move is a jump. Guard."""
    variance_floor: float = 1e-4
    """Added to each square, as a share of the long-run level. Guard."""
    har_horizons: tuple[tuple[int, int, float], ...] = ((1, 2, 0.25), (5, 14, 0.4), (20, 60, 0.7))
    """The first and last step of each set of weights, and the prior share of the long-run level. Tuned."""
    har_long_run_step: int = 400
    """From this step on, the forecast is half the long-run level and half the slow average. Convention."""
    har_ridge: float = 600.0
    """The weights are drawn toward their prior as if by so many observations. Tuned."""
    har_min_level_weight: float = 0.02
    """The least weight on the long-run level. Guard."""
    target_clip: float = 100.0
    """Squares are capped at so many times their forecast where weights are fitted to them. Guard."""
    regression_rounds: int = 4
    """Of iteratively reweighted least squares. Cost."""
    regression_points: int = 40_000
    """How many returns pooled weights are fitted to. Cost."""
    regression_min_rows: int = 150
    """The fewest dates that those returns come from. Convention."""

    # The market's GJR-GARCH-t

    garch_prior_mean: tuple[float, ...] = (0.0, 3.8, -2.4, 0.0, 1.8)
    """Log long-run variance; logits of the persistence (0.98), of the share of it that is news (0.08) and of
    the share of news that only falls make (0.5); log of the degrees of freedom less 2 (8). Convention."""
    garch_prior_sd: tuple[float, ...] = (0.7, 1.5, 1.5, 2.0, 1.0)
    """Of the same five, so that a short window stays near usual values. Convention."""

    # Seasonality, by time of day and by earnings dates

    intraday_bandwidths: tuple[float, ...] = (0.02, 0.04, 0.08, 0.16, 0.5)
    """Of the profile by time of day, as shares of the session. Cross-validation picks one. Convention."""
    min_seasonal_multiplier: float = 0.02
    """Of the median bar's variance. Guard."""
    earnings_min_days: int = 200
    """A shorter window has too few quarters to find earnings dates in. Convention."""
    earnings_surprise_clip: float = 30.0
    """An earlier jump counts for at most so many times its forecast variance. Tuned."""
    earnings_knots: tuple[float, ...] = (1.3, 2.0)
    """Where the curve from earlier jumps to today's variance may bend upward. Tuned."""
    earnings_ridge: float = 30.0
    """That curve is drawn toward 1 as if by so many observations. Tuned."""
    earnings_min_multiplier: float = 0.3
    """The least that it may give. Guard."""

    # The factor model

    max_factors: int = 40
    """The most factors. Cost."""
    max_factors_per_asset: float = 0.8
    """Leaves some specific variance among few assets. Tuned."""
    min_rows_per_factor: int = 6
    """Bounds the factors of a short window. Convention."""
    factor_rounds: int = 16
    """Of factor analysis. Cost."""
    min_specific_share: float = 2e-4
    """Of a series' variance, against a Heywood case. Guard."""
    min_factor_strength: float = 0.05
    """What shrinkage leaves of the weakest factor, over the specific variance. Guard."""
    max_overfit_share: float = 1 / 3
    """The most factors for each row that the correction of the specific variances counts. Guard."""
    age_offset: float = 3.0
    """A row weighs (age_offset √assets + age) ^ -age_exponent, so more assets look further back. Tuned."""
    age_exponent: float = 0.8
    """See `age_offset`. Tuned."""
    max_full_rank_assets: int = 32
    """Up to so many series, the Wishart process covers every direction and not only the factors. Cost."""
    covariance_floor: float = 0.3
    """Among so few, a portfolio keeps this share of its usual variance, as quiet hedges break. Tuned."""

    # The equal factor, which corrects the optimisation bias

    bias_folds: int = 6
    """Of the cross-validation that measures the bias. Cost."""
    bias_fold_rows: int = 60
    """The most rows in a fold. Convention."""
    bias_min_rows: int = 20
    """A series is tested only if so many rows stand behind its loadings. Convention."""
    bias_factor_rounds: int = 6
    """Of factor analysis in each fold. Cost."""
    max_bias: float = 2.0
    """The largest ratio of realised to forecast volatility that is believed. Guard."""
    max_equal_factor_share: float = 0.6
    """The most of the market's variance that moves to the equal factor. Guard."""

    # The Wishart process

    recent_rows: int = 1000
    """The latest rows, to which the process, the tails and the bands are fitted. Cost."""
    inducing_points: int = 24
    """Of its sparse variational posterior. Cost."""
    time_blocks: int = 20
    """Older rows share one value of the process, in about so many blocks. Cost."""
    training_steps: int = 32
    """Of a fresh fit. Cost."""
    update_steps: tuple[int, int] = (1, 8)
    """An update takes one step for each new row, within these bounds. Cost."""
    learning_rate: float = 0.15
    """Of Adam. Tuned."""
    process_noise: float = 0.01
    """The diagonal Λ of the process, which keeps its gradients stable. Convention."""
    kernel_lengths: tuple[float, float] = (20.0, 500.0)
    """Where the length scales of its two exponential kernels start. They are then learnt. Tuned."""
    kernel_variances: tuple[float, float] = (0.003, 0.008)
    """The same for their variances. Tuned."""
    sample_share: float = 0.2
    """The sample covariance's share of the result, as a t likelihood discounts bursts that recur. Tuned."""
    level_samples: int = 48
    """Dates at which the process is evaluated to set its average size. Cost."""

    # Tails and bands

    tail_dof_range: tuple[float, float] = (4.0, 40.0)
    """Of the skewed t. Below 4 its kurtosis is infinite, and above 40 it is normal. Convention."""
    tail_skew_prior_sd: float = 0.1
    """Keeps a short window near symmetry. Convention."""
    tail_weight_rows: int = 250
    """The rows behind the inverse-volatility portfolio that the tails are fitted to. Convention."""
    error_steps: tuple[int, ...] = (0, 8, 40)
    """The steps ahead at which past errors of the variance forecasts are measured. Convention."""
    error_rows: int = 4
    """Neighbouring returns that show one error. Simulated."""
    error_max_series: int = 1000
    """The most series that those errors are pooled over. Cost."""
    min_error_variance: float = 0.003
    """Of log volatility: even a constant one is known only so well. Simulated."""
    loading_error_multiple: float = 3.5
    """Errors in loadings show in no variance, so correlations get this multiple of the error. Simulated."""
    error_margin: float = 1.3
    """Volatilities get so many times the measured error, whose own size is uncertain. Simulated."""
    hedged_specific_share: float = 0.25
    """A series with a smaller share of risk of its own gets less of an error of its own. Simulated."""


CONSTANTS = Constants()
