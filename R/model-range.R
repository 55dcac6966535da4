# A specified model may touch the edge of its range, and rounding may carry it this far over.
rounding <- 1e-12

#' Refuse a negative value for a coefficient that cannot have one
#'
#' @param spec A specification.
#' @param theta A matrix of coefficients, with one row or one for each unit; `NA` is not checked.
#' @param name A string: the argument that `theta` comes from.
#' @noRd
check_signs <- function(spec, theta, name) {
  rates <- theta[, coefficient_roles(spec) == "rate", drop = FALSE]
  outside <- colnames(rates)[colSums(rates < 0 | rates >= 1, na.rm = TRUE) > 0]
  if (length(outside) > 0) {
    abort("range", "`{name}` must keep {enumerate(outside, quote = '`')} at least 0 and below 1.")
  }
  unsigned <- c(if (spec$link == "identity") spec$terms$name[!spec$terms$signed], "dispersion")
  negative <- colSums(theta < 0, na.rm = TRUE) > 0 & colnames(theta) %in% unsigned
  if (spec$family == "bernoulli" && name == "coef") {
    return(invisible()) # The range decides: a specified binary model needs no `signed`.
  }
  if (any(negative)) {
    abort(
      "range",
      "`{name}` gives {enumerate(colnames(theta)[negative], quote = '`')} a negative value, which \\
       could take the mean below 0.",
      if (spec$family == "bernoulli") "To allow that, give the term `signed = TRUE`."
    )
  }
}

#' Refuse coefficients with which the mean can leave its range
#'
#' @param panel A panel, or a `panel_frame()`.
#' @param added What covariates add to each row of `theta`, as from `covariate_reach()`.
#' @inheritParams check_signs
#' @noRd
check_range <- function(spec, theta, panel, name, added = 0) {
  if (spec$link != "identity" || !is.null(spec$custom)) {
    return(invisible())
  }
  reach <- if (is_linear(spec)) linear_reach(spec, theta) else probed_reach(spec, theta, panel)
  reach <- reach + added
  binary <- spec$family == "bernoulli"
  low <- is.na(reach[, 1]) | reach[, 1] < -rounding
  bad <- which(low | (binary & reach[, 2] > 1 + rounding))
  if (length(bad) > 0) {
    abort(
      "range",
      "With these values of `{name}` the {if (binary) 'probability can leave [0, 1]' else \\
       'intensity can be negative'}: it can be {signif(worst, 6)}\\
       {for_units(panel$units, bad[1], nrow(theta))}.",
      if (binary && is_linear(spec)) {
        "`omega` plus the positive coefficients must not exceed 1, nor `omega` plus the negative \\
         ones fall below 0."
      },
      worst = reach[bad[1], if (low[bad[1]]) 1 else 2]
    )
  }
}

#' The lowest and highest mean that each row of coefficients allows without covariates
#'
#' @inheritParams check_range
#' @noRd
linear_reach <- function(spec, theta) {
  summed <- which(coefficient_roles(spec) %in% c("dynamic", "feedback"))
  summed <- setdiff(summed, row_covariates(spec))
  dynamic <- theta[, summed, drop = FALSE]
  theta[, 1] + cbind(rowSums(pmin(dynamic, 0)), rowSums(pmax(dynamic, 0)))
}

#' @inheritParams check_range
#' @noRd
probed_reach <- function(spec, theta, panel) {
  states <- probe_states(spec, panel)
  t(over_units(spec, theta, panel$size, function(probe) range(probe(states)$value)))
}

#' What the sums over neighbours add to each unit's probability, as `covariate_reach()` without data
#'
#' @param theta A units-by-coefficients matrix.
#' @inheritParams check_range
#' @noRd
summed_reach <- function(spec, theta) {
  ends <- lapply(row_covariates(spec), function(k) {
    most <- theta[, k] * network_reach(spec$networks[[spec$terms$source[k - 1]]])
    cbind(pmin(most, 0), pmax(most, 0))
  })
  Reduce(`+`, ends, 0)
}
