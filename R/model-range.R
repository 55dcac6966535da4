# Refuse decay rates outside [0, 1), powers that differ between units, and negative values of
# unsigned coefficients. `NA` is skipped.
check_signs <- function(spec, theta, name) {
  rates <- theta[, coefficient_roles(spec) == "rate", drop = FALSE]
  outside <- colnames(rates)[colSums(rates < 0 | rates >= 1, na.rm = TRUE) > 0]
  if (length(outside) > 0) {
    abort(
      "range",
      "In `{name}`, a rate of decay must be at least 0 and below 1. Change {enumerate(outside, \\
       quote = '`')}."
    )
  }
  for (k in which(spec$table$role == "power")) {
    if (length(unique(theta[, k])) > 1) {
      abort("range", "`{name}` must give all units the same value of `{colnames(theta)[k]}`.")
    }
  }
  unsigned <- spec$table$lower == 0 & spec$table$role != "parameter"
  negative <- unsigned & colSums(theta < 0, na.rm = TRUE) > 0
  if (family_of(spec)$binary && name == "coef") {
    return(invisible()) # A specified binary model needs no `signed`: `check_range()` suffices.
  }
  if (any(negative)) {
    abort(
      "range",
      "`{name}` gives {enumerate(colnames(theta)[negative], quote = '`')} a negative value, but \\
       this model needs a value of 0 or more.",
      if (family_of(spec)$binary) {
        "To allow a negative effect of past outcomes or feedback, give the term `signed = TRUE`."
      } else {
        "To allow a negative effect of past counts or feedback, use `link = \"log\"`."
      }
    )
  }
}

# Refuse coefficients that let the mean leave its range. `panel` may be an empty_panel().
# `added` is the covariates' contribution for each row of `theta`, as from `covariate_range()`.
check_range <- function(spec, theta, panel, name, added = 0) {
  if (spec$link != "identity" || !is.null(spec$custom)) {
    return(invisible())
  }
  limits <- if (is_linear(spec)) linear_range(spec, theta) else probed_range(spec, theta, panel)
  limits <- limits + added
  binary <- family_of(spec)$binary
  low <- is.na(limits[, 1]) | limits[, 1] < -rounding
  bad <- which(low | (binary & limits[, 2] > 1 + rounding))
  if (length(bad) > 0) {
    abort(
      "range",
      "With these values of `{name}` the {if (binary) 'probability can leave [0, 1]' else \\
       'intensity can be negative'}: it can be {signif(worst, 6)}\\
       {for_units(panel$units, bad[1], nrow(theta))}.",
      if (binary && is_linear(spec)) {
        "`omega` plus the positive coefficients must be at most 1, and `omega` plus the negative \\
         coefficients must be at least 0."
      } else {
        "Choose other values, or use a link other than the identity."
      },
      worst = limits[bad[1], if (low[bad[1]]) 1 else 2]
    )
  }
}

# The lowest and highest mean that each row of `theta` allows, ignoring covariates.
linear_range <- function(spec, theta) {
  summed <- which(coefficient_roles(spec) %in% c("dynamic", "feedback"))
  summed <- setdiff(summed, rowwise_coefficients(spec))
  dynamic <- theta[, summed, drop = FALSE]
  intercept <- theta[, spec$table$role == "intercept"]
  intercept + cbind(rowSums(pmin(dynamic, 0)), rowSums(pmax(dynamic, 0)))
}

# The lowest and highest mean of a nonlinear model over `probe_states()`, for each row of `theta`.
probed_range <- function(spec, theta, panel) {
  spec <- at_powers(spec, theta)
  states <- probe_states(spec, panel)
  t(over_units(spec, theta, panel$size, function(probe) range(probe(states)$value)))
}

# The least and most that sums over neighbours add to each unit's probability.
# This replaces `covariate_range()` when there are no data.
neighbour_sum_range <- function(spec, theta) {
  ends <- lapply(rowwise_coefficients(spec), function(k) {
    most <- theta[, k] * largest_row_sums(spec$networks[[spec$table$source[k]]])
    cbind(pmin(most, 0), pmax(most, 0))
  })
  Reduce(`+`, ends, 0)
}
