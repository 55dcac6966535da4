# Where a likelihood ratio is chi-squared. bench/recovery.R measures the size that these limits
# keep.

# Feedback is identified if its standard error is at most this share of 1 - beta^2.
most_feedback_error <- 0.1
# The statistic's distribution may be shifted by about this many of its standard deviations.
most_shift <- 0.15

#' Why the statistic is not chi-squared, or `NULL` if it is
#'
#' @param small,large Nested fits on a common sample.
#' @noRd
irregularity <- function(small, large) {
  null <- null_values(small, large)
  tested <- !is.na(null) & is_estimated(large)
  region <- new_region(large$spec, large$panel, request_of(large))
  role <- coefficient_roles(large$spec)
  curved <- role == "parameter" & !names(role) %in% large$spec$endemic$coefficients
  dropped <- colSums(is.na(null) | null != 0) == 0
  if (any(tested & t(t(null) <= region$lower | t(null) >= region$upper))) {
    "as the null is on the boundary"
  } else if (any(dropped & curved) || has_weak_feedback(small, large)) {
    "as the null may leave a coefficient unidentified"
  } else if (max(small$rho, large$rho) > 0) {
    "as units share a shock"
  } else if (any(role %in% c("feedback", "rate")) && !identical(small$level, large$level)) {
    "as the fits start at different levels"
  } else if (is_small_sample(small, large, tested)) {
    "as the sample is small for so many coefficients"
  }
}

#' Does the larger fit estimate feedback that the smaller fit's estimates say little about?
#'
#' Feedback shows only through what it remembers. If that is faint, the larger fit picks the best of
#' many peaks that are all noise. Several lags can cancel one another, and always have such peaks.
#'
#' @inheritParams irregularity
#' @noRd
has_weak_feedback <- function(small, large) {
  estimated <- is_estimated(large)
  role <- coefficient_roles(large$spec)
  memory <- role %in% c("feedback", "rate") & colSums(estimated) > 0
  if (!any(memory) || sum(role[memory] == "feedback") > 1) {
    return(any(memory))
  }
  at_null <- embed_fit(small, large)
  errors <- memory_errors(at_null, standard_errors(at_null)$errors)
  !isTRUE(all(errors[, memory] <= most_feedback_error))
}

#' The larger fit with the smaller's coefficients
#'
#' @inheritParams irregularity
#' @noRd
embed_fit <- function(small, large) {
  large$coefficients[] <- 0
  large$coefficients[, names_within(small, large)] <- small$coefficients
  large
}

#' @param tested A units-by-coefficients logical matrix: what the smaller fit holds and the larger
#'   estimates.
#' @inheritParams irregularity
#' @noRd
is_small_sample <- function(small, large, tested) {
  sample_shift(small, large) > most_shift || intercept_bias(large) > 2 * most_shift ||
    rests_on_few_events(small, large, tested)
}

#' Is a yes/no term tested that the null expects to coincide with hardly any event?
#'
#' On a link's scale its standard error is about one over the root of their number.
#'
#' @inheritParams is_small_sample
#' @noRd
rests_on_few_events <- function(small, large, tested) {
  terms <- large$spec$terms
  own <- terms$name[is_binary(large) & terms$quantity == "outcome" & terms$over == "self"]
  dummies <- names(Filter(function(x) all(cell_values(x) %in% 0:1), large$panel$covariates))
  tested[, !colnames(tested) %in% c(own, dummies)] <- FALSE
  if (large$spec$link == "identity" || !any(tested)) {
    return(FALSE)
  }
  errors <- standard_errors(embed_fit(small, large))$errors[tested]
  !isTRUE(all(errors < if (large$spec$link == "probit") 0.4 else 1))
}

#' About how far a small sample shifts the statistic, in its standard deviations
#'
#' Bartlett's factor is about 1 plus the number of coefficients over the number of outcomes that
#' tell of them, which are those of the rarer kind. Many degrees of freedom make a small factor
#' count.
#'
#' @inheritParams irregularity
#' @noRd
sample_shift <- function(small, large) {
  y <- outcome_cells(large$panel)
  scored <- which(cell_values(scored_cells(large)))
  rows <- large$status$nobs
  total <- sum_by(cell_values(y)[scored], cell_units(y)[scored], ncol(y))
  rarer <- function(total, rows) pmax(pmin(total, if (is_binary(large)) rows - total else rows), 1)
  own <- rowSums(is_estimated(large)[, !colnames(large$held) %in% large$common, drop = FALSE])
  df <- count_estimates(large) - count_estimates(small)
  excess <- (count_estimates(large) - sum(own)) / rarer(sum(total), sum(rows)) +
    mean(own / rarer(total, rows))
  sqrt(df / 2) * excess
}

#' Overdispersion scales a Poisson likelihood ratio up, and a Poisson bootstrap knows nothing of it
#'
#' @param fits A list of nested fits, smallest first.
#' @noRd
warn_if_overdispersed <- function(fits) {
  fit <- Find(function(fit) fit$spec$family == "poisson", fits[-1], right = TRUE)
  if (is.null(fit)) {
    return(invisible())
  }
  design <- design_of(fit)
  scored <- scored_cells(fit)
  means <- suppressWarnings(filter_cells(fit, design, scored), classes = "gab_warning_clamped")
  means <- cell_values(means)[cell_values(scored)]
  y <- cell_values(outcome_cells(fit$panel))[cell_values(scored)]
  squares <- sum((y - means)^2)
  # The score test of Dean and Lawless (1989).
  cells <- list(ratio = squares / sum(means), z = (squares - sum(y)) / sqrt(2 * sum(means^2)))
  found <- Find(is_overdispersed, list(cells, if (fit$rho == 0) total_dispersion(fit, design)))
  if (!is.null(found)) {
    warn(
      "overdispersion",
      "The counts are overdispersed, with {signif(found$ratio, 3)} times the Poisson variance, so \\
       this test rejects far too often.",
      "Compare fits with `family = \"negbin\"` or, if units move together, `shocks = \"common\"`."
    )
  }
}

#' Standard errors over `1 - beta^2`. For feedback or a rate, that suits any length of memory.
#'
#' @inheritParams coefficient_table
#' @noRd
memory_errors <- function(fit, errors) {
  errors / abs(1 - fit$coefficients^2)
}

#' Compare the totals' squared errors with their variance under independence
#'
#' @param design The fit's design.
#' @inheritParams on_constraint
#' @return A list of the `ratio` of the two, and `z`, its distance from 1 in standard errors.
#' @noRd
total_dispersion <- function(fit, design) {
  totals <- core_total_errors(design, fit$coefficients, threads_for(fit))
  totals <- totals[totals[, 2] > 0, , drop = FALSE]
  excess <- totals[, 1]^2 - totals[, 2]
  list(ratio = sum(totals[, 1]^2) / sum(totals[, 2]), z = sum(excess) / sqrt(sum(excess^2)))
}

#' @param dispersion A value of `total_dispersion()`.
#' @noRd
is_overdispersed <- function(dispersion) {
  isTRUE(dispersion$ratio > 1.1 && dispersion$z > 2.5)
}

#' The value at which the smaller fit holds each coefficient of the larger, and `NA` where it does
#' not
#'
#' @inheritParams test_nested
#' @return A units-by-coefficients matrix.
#' @noRd
null_values <- function(small, large) {
  values <- 0 * large$coefficients
  labels <- names_within(small, large)
  shared <- labels %in% colnames(values)
  values[, labels[shared]] <- for_each_unit(small$held, nrow(values))[, shared]
  values
}

#' The larger fit's names for the smaller's coefficients: a bare term decays at a rate of 0
#'
#' @inheritParams irregularity
#' @noRd
names_within <- function(small, large) {
  labels <- colnames(small$held)
  weights <- paste0(labels, "_weight")
  known <- setdiff(large$spec$terms$name[is_decayed(large$spec)], labels)
  ifelse(!labels %in% colnames(large$held) & weights %in% known, weights, labels)
}
