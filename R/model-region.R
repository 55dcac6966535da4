# The constraints on one unit's coefficients, as a list that src/convert_request.cpp reads.
# The list has `lower`, `upper` and `scale` for each coefficient; `envelopes`, a list of results of
# new_envelope() named as in `joint_constraints`; `covariates`, from rowwise_coefficients(); and,
# for a nonlinear model, `probes`, the states at which the mean must lie within `range`.
# `request` has `fixed`, `common` and `control`, as in plan_search().
new_region <- function(spec, panel, request) {
  role <- coefficient_roles(spec)
  stable <- has_stability_bound(spec, equal_across_units(request, panel), request$control)
  region <- coefficient_bounds(spec, stable)
  # Except under the identity link, a weight can grow without bound as its decay rate nears 1.
  region$upper[role == "rate"] <- 1 - if (spec$link == "identity") margin else 0.1 / panel$periods
  region$scale <- coefficient_scales(spec, panel)
  region$range <- c(least_mean(spec), family_of(spec)$highest - margin)
  omega <- request$fixed[, role == "intercept"]
  if (!all(is.na(omega)) && !covariates_keep_positive(spec, panel, request$fixed)) {
    region$range[1] <- min(least_mean(spec), omega[omega >= 0], na.rm = TRUE)
  }
  region$covariates <- rowwise_coefficients(spec)
  region$envelopes <- if (spec$link == "identity") {
    range_envelopes(spec, stable, region)
  } else {
    stability_envelopes(spec, stable)
  }
  region["probes"] <- list(if (needs_probes(spec)) probe_states(spec, panel))
  region
}

# When `omega` is fixed, can covariates with estimated coefficients keep every mean above zero?
# A factor's dummies can, as can any columns that are never negative and never all zero. The usual
# margin then applies. Without the margin a mean could be 0, where the information is infinite.
covariates_keep_positive <- function(spec, panel, fixed) {
  table <- spec$table
  free <- which(table$role == "covariate" & table$lag == 0 & colSums(!is.na(fixed)) == 0)
  keys <- table$source[intersect(free, rowwise_coefficients(spec))]
  columns <- Filter(function(x) all(cell_values(x) >= 0), panel$covariates[keys])
  length(columns) > 0 && all(cell_values(fold_series(columns, panel$y, pmax)) > 0)
}

# Which coefficients are bounded, singly and in their sum, only to keep the model stable?
# Terms in other units are bounded only if the dynamic coefficients are all common. Otherwise a
# stable model may give a small unit a small share of a large neighbour's count, and the large unit
# a large multiple of the small unit's count. A term scaled by a covariate or by a sum of weights is
# not bounded, because its coefficient says nothing about stability.
# All the bounds stay under `init = "marginal"`, which divides by 1 minus the coefficients' sum, and
# in fits from version 0.1.0, whose `control` has no `stationary`.
has_stability_bound <- function(spec, common, control) {
  role <- spec$table$role
  scaled <- is_multiplied(spec) | is_summed(spec) | is_epidemic_term(spec)
  dynamic <- role == "feedback" | (!family_of(spec)$binary & role == "dynamic" & !scaled)
  if (spec$init == "marginal" || is.null(control$stationary)) {
    return(dynamic)
  }
  dynamic & control$stationary & (spec$table$over == "self" | all(common[dynamic]))
}

# The least and most that the terms in `rowwise_coefficients()` add to each unit's mean.
# Returns a two-column matrix, with `NaN` for a unit that has no rows.
covariate_range <- function(spec, design, theta) {
  covariates <- rowwise_coefficients(spec)
  if (length(covariates) == 0) {
    return(matrix(0, design$units, 2))
  }
  core_covariate_range(design, covariates, theta)
}

# The table's bounds, with those of the intercept and of the `stable` coefficients.
coefficient_bounds <- function(spec, stable) {
  bounds <- lapply(spec$table[c("lower", "upper")], `names<-`, coefficient_names(spec))
  if (spec$link != "identity") {
    bounds$lower[stable] <- margin - 1
    bounds$upper[stable] <- 1 - margin
  } else if (has_positive_intercept(spec)) {
    bounds$lower[spec$table$role == "intercept"] <- least_mean(spec)
  }
  bounds
}

# Under the identity link, must omega be positive? A count's must be if an effect multiplies it.
has_positive_intercept <- function(spec) {
  (has_linear_dynamics(spec) && !has_endemic(spec) && !has_signed_terms(spec)) ||
    (any(follows_range(spec)) && !family_of(spec)$binary)
}

# The power from which a search starts.
start_power <- 1.5

# For each coefficient, the change that moves the predictor by a typical amount.
coefficient_scales <- function(spec, panel) {
  table <- spec$table
  magnitude <- as.numeric(table$role == "intercept")
  keys <- column_keys(spec)
  magnitude[nzchar(keys)] <- vapply(panel$covariates[keys[nzchar(keys)]], function(x) {
    max(abs(range(cell_values(x), 0)))
  }, 0)
  additive_counts <- !family_of(spec)$binary && spec$link == "identity"
  typical <- if (additive_counts) typical_rate(spec, panel) else 1
  additive <- table$role %in% c("intercept", "covariate")
  scale <- ifelse(magnitude > 0, c(1, typical)[1 + additive] / magnitude, 1)
  started <- which(table$start != 0)
  scale[started] <- abs(table$start[started])
  # Weights that are normalised by source have sums of about 1.
  for (k in which(is_summed(spec) & !table$source %in% names(spec$by_source))) {
    networks <- at_powers(spec, matrix(start_power, 1, length(scale)))$networks
    scale[k] <- scale[k] / max(largest_row_sums(networks[[table$source[k]]]), margin)
  }
  scale[is_spread(spec)] <- ifelse(is_additive(spec), scale[random_positions(spec)], 1)
  scale
}

# An envelope is the constraint `sum(pmax(theta * low, theta * high)) <= bound`.
# `highest_row` adds the largest contribution of any row of covariates to the sum, and `lowest_row`
# subtracts the smallest.
new_envelope <- function(low, high, bound, highest_row = FALSE, lowest_row = FALSE) {
  list(
    low = as.numeric(low), high = as.numeric(high), bound = bound, highest_row = highest_row,
    lowest_row = lowest_row
  )
}

# Does each row of `theta` satisfy all the envelopes? `added` comes from `covariate_range()`.
within_envelopes <- function(region, theta, added) {
  meets <- lapply(region$envelopes, function(envelope) {
    worst <- envelope_value(envelope, theta, added)
    is.na(worst) | worst <= envelope$bound + rounding
  })
  Reduce(`&`, meets, TRUE)
}

# The left-hand side of an envelope's constraint, for each row of `theta`.
envelope_value <- function(envelope, theta, added) {
  colSums(pmax(t(theta) * envelope$low, t(theta) * envelope$high)) +
    envelope$highest_row * added[, 2] - envelope$lowest_row * added[, 1]
}

# Envelopes for the identity link: the worst-case mean stays in range, and a count model is stable.
range_envelopes <- function(spec, stable, region) {
  role <- spec$table$role
  low <- role == "intercept"
  high <- replace(low | role %in% c("dynamic", "feedback"), region$covariates, FALSE)
  binary <- family_of(spec)$binary
  c(
    list(),
    if (!binary && any(stable)) list(highest_sum = new_envelope(stable, stable, 1 - margin)),
    if (binary && is_linear(spec)) {
      list(highest_sum = new_envelope(low, high, 1 - margin, highest_row = TRUE))
    },
    if (is_linear(spec) && has_signed_terms(spec)) {
      list(lowest_mean = new_envelope(-high, -low, -region$range[1], lowest_row = TRUE))
    }
  )
}

# Envelopes for links other than the identity: the `stable` coefficients sum to between -1 and 1.
# With several feedback lags, the lag polynomial must also be positive at 1 and at -1. That is
# necessary for stability, and sufficient for lags 1 and 2. An explosive filter's likelihood has
# narrow, spurious local maxima.
stability_envelopes <- function(spec, stable) {
  feedback <- spec$table$role == "feedback" & stable
  weights <- c(
    if (sum(stable) > 1) list(highest_sum = stable, lowest_sum = -stable),
    if (sum(feedback) > 1) {
      list(feedback_sum = feedback, alternating_sum = feedback * (-1)^spec$table$lag)
    }
  )
  lapply(weights[!duplicated(lapply(weights, as.numeric))], function(w) {
    new_envelope(w, w, 1 - margin)
  })
}

# The constraints on the common coefficients, when the unit-specific ones can adjust to them.
# `specific` flags the unit-specific coefficients. `fixed` is NA where a value is estimated.
common_region <- function(spec, region, specific, fixed) {
  region$lower[specific] <- -Inf
  region$upper[specific] <- Inf
  if (any(specific)) {
    region["probes"] <- list(NULL)
  }
  ceiling <- region$envelopes$highest_sum
  intercept <- specific & spec$table$role == "intercept"
  if (any(ceiling$high[intercept] == 1)) {
    # A unit's omega can shift the range of its mean, but not narrow it.
    width <- ceiling$high - ceiling$low
    region$envelopes <- list(new_envelope(-width, width, 1 - 3 * margin, TRUE, TRUE))
  } else if (any(intercept)) {
    region$envelopes$lowest_mean <- NULL
  }
  if (!is.null(ceiling) && nrow(fixed) > 1) {
    # Unit-specific fixed values count towards the bound, so subtract the largest unit's total.
    uneven <- apply(fixed, 2, function(values) length(unique(values)) > 1)
    used <- pmax(fixed[, uneven, drop = FALSE], 0, na.rm = TRUE) %*% pmax(ceiling$high[uneven], 0)
    region$envelopes[[1]]$bound <- region$envelopes[[1]]$bound - max(used)
  }
  region
}
