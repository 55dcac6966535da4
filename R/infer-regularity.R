# Rules for when a test statistic has its chi-squared distribution. bench/recovery.R measures how
# often the tests reject a true null under these rules.

# Feedback is identified if its standard error is at most this share of 1 - beta^2.
max_feedback_error <- 0.1
# The largest acceptable bias of the statistic, in standard deviations.
max_statistic_bias <- 0.15

# The reason why a test's statistic is not chi-squared, or NULL if it is. The fits are nested and on
# a common sample. A NULL `plan` means a likelihood ratio test.
irregularity <- function(small, large, plan = NULL) {
  ratio <- is.null(plan) || plan$test == "lr"
  clustered <- if (identical(plan$errors$type, "robust")) plan$errors$cluster else "none"
  null <- null_values(small, large)
  tested <- !is.na(null) & is_estimated(large)
  region <- new_region(large$spec, large$panel, request_of(large))
  role <- coefficient_roles(large$spec)
  nonlinear <- role == "parameter"
  dropped <- colSums(is.na(null) | null != 0) == 0
  # The test of a random effect's standard deviation has a known mixture of chi-squares.
  others <- tested & !is_spread(large$spec)[col(tested)]
  only_spreads <- any(tested) && !any(others)
  on_boundary <- ratio & any(others & t(t(null) <= region$lower | t(null) >= region$upper))
  has_memory <- any(role %in% c("feedback", "rate"))
  starts_differ <- ratio & has_memory & !identical(small$initial_means, large$initial_means)
  shock_ignored <- max(small$rho, large$rho) > 0 & !clustered %in% c("period", "both")
  term_removed <- any(dropped & nonlinear, lacks_term(small, large))
  if (on_boundary) {
    "as the null is on the boundary"
  } else if (term_removed || (!only_spreads && has_weak_feedback(small, large))) {
    "as the null may leave a coefficient unidentified"
  } else if (shock_ignored) {
    "as units share a shock"
  } else if (starts_differ) {
    "as the fits have different initial means"
  } else if (is_small_sample(small, large, tested) || has_few_clusters(small, large, plan$errors)) {
    "as the sample is small for so many coefficients"
  }
}

# Are there too few clusters for a chi-squared test? A robust statistic is roughly Hotelling's
# T-squared, whose mean is too high by `df * (df + 2) / clusters`. `errors` may be NULL.
has_few_clusters <- function(small, large, errors) {
  df <- count_estimates(large) - count_estimates(small)
  clusters <- if (identical(errors$type, "robust")) min(count_clusters(large, errors)) else Inf
  df * (df + 2) / clusters > max_statistic_bias * sqrt(2 * df)
}

# Does the larger fit estimate feedback that is weakly identified at the smaller fit's estimates?
# Feedback is identified only through the effects that it carries forward. If those are weak, the
# larger fit picks the best of many spurious local maxima. Several feedback lags can cancel one
# another, so they always have such maxima.
has_weak_feedback <- function(small, large) {
  estimated <- is_estimated(large)
  role <- coefficient_roles(large$spec)
  memory <- role %in% c("feedback", "rate") & colSums(estimated) > 0
  if (!any(memory) || sum(role[memory] == "feedback") > 1) {
    return(any(memory))
  }
  at_null <- embed_fit(small, large)
  errors <- memory_errors(at_null, standard_errors(at_null)$errors)
  !isTRUE(all(errors[, memory] <= max_feedback_error))
}

# Is the sample too small for a chi-squared test? `tested` is a units-by-coefficients logical matrix
# of what the smaller fit fixes and the larger fit estimates.
is_small_sample <- function(small, large, tested) {
  small_sample_bias(small, large) > max_statistic_bias ||
    intercept_bias(large) > 2 * max_statistic_bias || has_few_events(small, large, tested)
}

# Is a binary term tested that, under the null, coincides with hardly any events? On the link scale,
# the term's standard error is about one over the square root of the number of such events.
has_few_events <- function(small, large, tested) {
  table <- large$spec$table
  own <- is_zero_one(large$spec) & table$quantity == "outcome" & table$over == "self"
  dummies <- names(Filter(function(x) all(cell_values(x) %in% 0:1), large$panel$covariates))
  tested[, !own & !column_keys(large$spec) %in% dummies] <- FALSE
  if (large$spec$link == "identity" || !any(tested)) {
    return(FALSE)
  }
  errors <- standard_errors(embed_fit(small, large))$errors[tested]
  !isTRUE(all(errors < link_of(large$spec)$one_event_error))
}

# The approximate small-sample bias of the statistic, in standard deviations. Bartlett's factor is
# about 1 plus the number of coefficients over the number of informative outcomes, which are those
# of the rarer kind. With many degrees of freedom, even a factor near 1 matters.
small_sample_bias <- function(small, large) {
  y <- outcome_cells(large$panel)
  scored <- which(cell_values(scored_cells(large)))
  trials <- rep_len(sizes_on(large$panel, y), length(cell_values(y)))
  rows <- sum_by(trials[scored], cell_units(y)[scored], ncol(y))
  total <- sum_by(cell_values(y)[scored], cell_units(y)[scored], ncol(y))
  rarer <- function(total, rows) pmax(pmin(total, if (is_binary(large)) rows - total else rows), 1)
  specific <- rowSums(is_estimated(large)[, !is_common(large), drop = FALSE])
  df <- count_estimates(large) - count_estimates(small)
  excess <- (count_estimates(large) - sum(specific)) / rarer(sum(total), sum(rows)) +
    mean(specific / rarer(total, rows))
  sqrt(df / 2) * excess
}

# Standard errors divided by `1 - beta^2`. For feedback or a decay rate, this scale is comparable
# across short and long memory.
memory_errors <- function(fit, errors) {
  errors / abs(1 - fit$coefficients^2)
}
