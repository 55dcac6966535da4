#' The likelihood ratio, Wald or score statistic of two nested fits
#'
#' The last two are one quadratic form. Wald's is in the larger fit's distance from the null, with
#' the covariance there. The score's is in one step of scoring from the null, with the covariance at
#' the null (Boos, 1992, *The American Statistician* 46, 327-333).
#'
#' @param fits A list of the smaller and the larger.
#' @param plan A value of `plan_test()`.
#' @noRd
nested_statistic <- function(fits, plan) {
  small <- fits[[1]]
  large <- fits[[2]]
  if (plan$test == "lr") {
    return(max(2 * (sum(large$status$loglik) - sum(small$status$loglik)), 0))
  }
  at_null <- embed_fit(small, large)
  fit <- if (plan$test == "wald") large else at_null
  design <- design_of(fit)
  found <- full_covariance(fit, plan$errors, design)
  distance <- if (plan$test == "wald") {
    flatten(fit, large$coefficients - at_null$coefficients)
  } else {
    found$inverse %*% colSums(period_scores(fit, design))
  }
  contrasts <- restrictions(small, large)
  covariance <- contrasts(t(contrasts(found$covariance)))
  inverted <- invert_one(covariance)
  if (anyNA(covariance) || any(inverted$unidentified)) {
    abort(
      "singular",
      "The coefficients tested have no covariance, so there is no {plan$test} statistic.",
      "{paste(found$reason %||% 'There are too few clusters for them.', collapse = ' ')}",
      "Use `test = \"lr\"`."
    )
  }
  distance <- contrasts(as.matrix(distance))
  c(crossprod(distance, inverted$inverse %*% distance))
}

#' What the smaller fit restricts: coefficients that it holds, and differences of those it shares
#'
#' @inheritParams irregularity
#' @return A function of a matrix with the rows of `coef(large)`, which has a row for each.
#' @noRd
restrictions <- function(small, large) {
  positions <- flat_positions(large)
  free <- is_estimated(large)
  held <- !is.na(null_values(small, large))
  tested <- unique(positions[free & held])
  shared <- names_within(small, large)[colnames(small$held) %in% small$common]
  against <- rep(NA, length(tested))
  for (k in match(shared, colnames(free))) {
    places <- unique(positions[free[, k] & !held[, k], k])
    tested <- c(tested, places[-1])
    against <- c(against, rep(places[1], length(places[-1])))
  }
  function(x) {
    others <- x[against + 0, , drop = FALSE]
    others[is.na(against), ] <- 0
    x[tested, , drop = FALSE] - others
  }
}
