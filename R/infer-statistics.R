# The likelihood ratio, Wald or score statistic of `fits`, a list of the smaller and the larger fit.
# The Wald and score statistics are the same quadratic form. Wald uses the larger fit's distance
# from the null, and the covariance at the larger fit. The score test uses one scoring step from the
# null, and the covariance at the null (Boos, 1992, The American Statistician 46, 327-333).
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
    scores <- (if (has_random(fit$spec)) flat_unit_scores else period_scores)(fit, design)
    found$inverse %*% colSums(scores)
  }
  contrasts <- restrictions(small, large)
  covariance <- contrasts(t(contrasts(found$covariance)))
  inverted <- invert_one(covariance)
  if (anyNA(covariance) || any(inverted$unidentified)) {
    abort(
      "singular",
      "There is no {sub('wald', 'Wald', plan$test)} statistic, because the covariance matrix of \\
       the tested coefficients is singular or cannot be computed.",
      "{paste(found$reason %||% 'There are too few clusters to estimate it.', collapse = ' ')}",
      "Use `test = \"lr\"`."
    )
  }
  distance <- contrasts(as.matrix(distance))
  c(crossprod(distance, inverted$inverse %*% distance))
}

# The smaller fit's restrictions: the coefficients that it fixes, and the differences between units
# in those that it makes common. Returns a function that maps a matrix with a row for each element
# of `coef(large)` to a matrix with a row for each restriction.
restrictions <- function(small, large) {
  positions <- flat_positions(large)
  free <- is_estimated(large)
  fixed <- !is.na(null_values(small, large))
  tested <- unique(positions[free & fixed])
  common <- places_within(small, large)[is_common(small)]
  against <- rep(NA, length(tested))
  for (k in common) {
    places <- unique(positions[free[, k] & !fixed[, k], k])
    tested <- c(tested, places[-1])
    against <- c(against, rep(places[1], length(places[-1])))
  }
  function(x) {
    others <- x[against + 0, , drop = FALSE]
    others[is.na(against), ] <- 0
    x[tested, , drop = FALSE] - others
  }
}
