# A bias of this many standard errors takes a 95% interval's coverage below 90%.
notable_bias <- 2 / 3

# Warns if many short series bias the common coefficients. Each bias is of order 1 / T and a
# standard error is of order 1 / sqrt(N T), so N / T decides whether the bias matters.
warn_if_short <- function(fit) {
  if (!any(is_common(fit)) || (count_units(fit) == 1 && length(fit$panel$covariates) == 0)) {
    return(invisible())
  }
  say <- function(...) {
    warn("short", ..., periods = signif(mean(fit$status$nobs[fit$status$nobs > 0]), 3))
  }
  if (intercept_bias(fit) > notable_bias) {
    say(
      "With {periods} periods per unit, the panel is too short for unit-specific intercepts. The \\
       common coefficients are biased (Nickell's bias), and their confidence intervals miss the \\
       true values too often.",
      "Correct the fit with `bias_correct()`, or use random intercepts with `random = \"omega\"`."
    )
  }
  if (initial_condition_bias(fit) > notable_bias) {
    say(
      "With {periods} periods per unit, the dependence on past outcomes is overstated. The model \\
       ignores that each unit's first outcome depends on its random effect.",
      "Add `initial()` to the formula."
    )
  }
  at_rest <- !is.null(fit$spec$equilibrium_periods)
  if ((if (at_rest) resting_start_bias else start_bias)(fit) > notable_bias) {
    say(
      "With {periods} periods per unit, the panel is too short for the effect of the starting \\
       values to fade. {start}, which may bias the estimates by about a standard error or more.",
      "Compare with a fit that has more lags of `own()` in place of `feedback()` or `decay()`.",
      start = if (at_rest) {
        "Each unit is assumed to start at rest (in equilibrium)"
      } else {
        "All units are assumed to start at the panel's mean"
      }
    )
  }
}

# The approximate bias of the common coefficients from unit-specific intercepts, in standard errors.
# An intercept absorbs the mean of its unit's errors, which also drive that unit's past outcomes.
# For a persistence phi, Nickell's (1981) bias is `sqrt(N / T * (1 + phi) / (1 - phi))` standard
# errors. A dispersion has a similar bias even without dynamics. Under a nonlinear binary link, a
# covariate's coefficient is too large by one part in T, which matters more for a larger effect.
intercept_bias <- function(fit) {
  spec <- fit$spec
  role <- coefficient_roles(spec)
  estimated <- any_estimated(fit$fixed)
  common <- estimated & is_common(fit)
  if (!any(common)) {
    return(0)
  }
  # A covariate that never changes, such as a unit's dummy, is an intercept too.
  unchanging <- names(Filter(is_time_constant, fit$panel$covariates))
  steady <- role == "covariate" & spec$table$source %in% unchanging
  own_omega <- is.null(spec$custom) && any(sets_overall_mean(spec) & estimated & !common)
  intercepts <- if (own_omega) sum(fit$status$nobs > 0) else sum(common & steady)
  common <- common & !steady
  if (intercepts < 2 || !any(common)) {
    return(0)
  }
  inputs <- model_inputs(spec)
  has_own_lags <- any(inputs$over == "self" & !inputs$quantity %in% c("covariate", "decayed"))
  dynamic <- has_own_lags &&
    any(common & role %in% c("dynamic", "feedback", "product", "parameter", "epidemic", "endemic"))
  phi <- if (dynamic) min(max(own_persistence(fit), 0), 1 - 1 / fit$panel$periods) else 0
  intercepts / sqrt(max(sum(fit$status$nobs), 1)) * max(
    if (dynamic || any(common & role == "family")) sqrt((1 + phi) / (1 - phi)),
    if (has_probability_link(spec)) effect_size(fit, common & role == "covariate"), 0
  )
}

# The fraction of a change in a typical unit's predictor that its own lags carry to the next period.
own_persistence <- function(fit) {
  maps <- linear_maps(fit, own = TRUE)
  derivative <- outcome_derivative(fit$spec, fit$initial_means, last_values(fit$spec))
  weight <- function(of) total_weight(maps_with(maps, of = of))
  mean(weight("p") + derivative * weight("y"))
}

# The effect of the covariates flagged in `which` on a binary outcome, in its standard deviations.
effect_size <- function(fit, which) {
  series <- fit$panel$covariates[fit$spec$table$source[which]]
  deviations <- vapply(series, function(x) stats::sd(cell_values(x)), 0)
  sqrt(sum((fit$coefficients[1, which] * deviations)^2)) * link_of(fit$spec)$effect_size
}

# The approximate bias, in standard errors, from giving all units the same initial mean.
# The initial error is about as large as the fitted means' deviations from the initial mean, and
# decays as beta^k. It causes bias to the extent that it is correlated with later means, or common
# to all units. Both are measured on about 10,000 observations. The result is the bias along the
# fitted means, times 1.5 to cover the worst coefficient in bench/recovery.R.
start_bias <- function(fit) {
  feedback <- fit$coefficients[, coefficient_roles(fit$spec) == "feedback", drop = FALSE]
  periods <- fit$panel$periods
  shortness <- shortness_of(fit)
  if (shortness < 0.3 || !has_common_start(fit$spec, fit$panel, is_common(fit))) {
    return(0)
  }
  beta <- mean(rowSums(feedback))
  beta <- beta + (1 - beta) * mean(slowest_rate(linear_maps(fit, own = TRUE)))
  if (all(feedback == 0) && beta == 0) {
    return(0)
  }
  units <- unique(round(seq(1, count_units(fit), length.out = max(30, 1e4 / periods))))
  means <- suppressWarnings(
    filter_means(fit, design_of(fit), units, reading = "rate"), "gab_warning_clamped"
  )
  means[is.na(panel_outcomes(fit$panel, units))] <- NA
  initial <- fit$initial_means[1]
  # An outbreak's means are far above the initial mean, but so is their variance.
  level <- if (has_epidemic(fit$spec) && !is_binary(fit)) pmax(means, initial) else initial
  sizes <- rep(rep_len(last_values(fit$spec), count_units(fit))[units], each = periods)
  k <- if (is_binary(fit)) -1 / sizes else mean(variance_terms(fit))
  deviations <- (means - initial) / sqrt(level * (1 / sizes + k * level))
  size <- mean(deviations^2, na.rm = TRUE)
  rho <- min(mean(deviations[-1, ] * deviations[-periods, ], na.rm = TRUE) / size, 1)
  lags <- seq_len(ceiling(sum(fit$status$nobs) / count_units(fit)))
  common <- mean(rowMeans(deviations, na.rm = TRUE)^2, na.rm = TRUE) - size / length(units)
  bias <- sqrt(size) * abs(sum(beta^lags * (rho^lags - beta^lags))) +
    sqrt(max(common, 0)) * abs(sum(beta^(2 * lags - 1)))
  max(0, 1.5 * shortness * bias, na.rm = TRUE)
}

# sqrt(N / T), for N units with T outcomes each on average.
shortness_of <- function(fit) {
  sum(fit$status$nobs > 0) / sqrt(max(sum(fit$status$nobs), 1))
}

# The approximate bias, in standard errors, from starting each unit at its equilibrium. A very short
# panel estimates feedback poorly, so the feedback is taken to be at least 1 / T. The factor 0.4 is
# the largest that bench/short-panels.R finds.
resting_start_bias <- function(fit) {
  feedback <- fit$coefficients[, coefficient_roles(fit$spec) == "feedback", drop = FALSE]
  periods <- mean(fit$status$nobs[fit$status$nobs > 0])
  memory <- max(abs(mean(rowSums(feedback))), 1 / periods)
  if (all(feedback == 0)) 0 else 0.4 * shortness_of(fit) * memory
}

# The approximate bias, in standard errors, from treating random effects as independent of the first
# outcomes. The bias grows with the effects' standard deviation. Feedback or decay can make that
# standard deviation look like 0, so such models are given the largest bias.
initial_condition_bias <- function(fit) {
  spec <- fit$spec
  inputs <- model_inputs(spec)
  reads_own <- any(inputs$quantity == "outcome" & inputs$over == "self")
  ignored <- count_initial_rows(spec) > 0 && length(summary_variables(spec, "initial")) == 0
  if (!has_random(spec) || !reads_own || !ignored) {
    return(0)
  }
  has_memory <- any(spec$table$role %in% c("feedback", "rate"))
  spread <- max(fit$coefficients[1, is_spread(spec)], has_memory)
  shortness_of(fit) * min(spread, 1) / 4
}
