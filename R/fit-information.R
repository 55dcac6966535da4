# The information of a separable fit. Returns its `total` over units, and each unit's information as
# `curvature`, an array of units by `rows` by coefficients. `kind` is "fisher" or "hessian". With
# random effects the Fisher information has no closed form, so the Hessian is always used.
unit_information <- function(fit, design, kind, rows) {
  expected <- kind == "fisher" && !has_random(fit$spec)
  core_unit_derivatives(
    design, fit$coefficients, expected, fit$control$lanes, threads_for(fit), rows
  )
}

# The `information` and each period's `scores` for all of a coupled fit's estimated coefficients, in
# the order of `coef()`.
panel_information <- function(fit, design, kind) {
  place <- estimated_positions(fit)
  theta <- fit$coefficients
  here <- core_panel_derivatives(design, theta, place)
  if (kind == "fisher") {
    return(here)
  }
  gradient <- function(theta) {
    if (is.null(fit$spec$custom)) {
      return(as.vector(rowsum(core_panel_gradient(design, theta)[place > 0], place[place > 0])))
    }
    there <- core_panel_derivatives(design, theta, place)
    colSums(there$scores) * if (there$defined) 1 else NA
  }
  steps <- difference_step(diag(here$information))
  hessian <- vapply(seq_along(steps), function(k) {
    negative_difference(gradient, theta, (place == k) * steps[k], colSums(here$scores)) / steps[k]
  }, steps)
  here$information <- as.matrix((hessian + t(hessian)) / 2)
  here
}

# A finite-difference step that is a small fraction of a standard error.
difference_step <- function(information) {
  ifelse(information > 0, 1e-4 / sqrt(abs(information)), 1e-6)
}

# The decrease in `gradient` over `step`, where `here` is its value at `theta`. The difference is
# central, or one-sided at the edge of the domain, outside which `gradient` returns NA.
negative_difference <- function(gradient, theta, step, here) {
  ahead <- here - gradient(theta + step)
  behind <- gradient(theta - step) - here
  ifelse(is.na(ahead), behind, ifelse(is.na(behind), ahead, (ahead + behind) / 2))
}

# A units-by-coefficients matrix of positions among the estimated coefficients, with 0 if fixed.
estimated_positions <- function(fit) {
  estimated <- flatten(fit, is_estimated(fit))
  positions <- flat_positions(fit)
  positions[] <- (cumsum(estimated) * estimated)[positions]
  replace(positions, is.na(positions), 0L)
}

# Folds `step(state, unit, scores)` over a separable fit's units. Each unit's scores are periods by
# coefficients. They are computed a few million at a time, so memory does not grow with the panel.
fold_scores <- function(fit, design, init, step) {
  state <- init
  size <- max(1, 4e6 %/% (design$periods * design$size))
  if (!can_split_units(fit$spec)) size <- design$units
  for (units in split_evenly(design$units, size)) {
    theta <- fit$coefficients[units, , drop = FALSE]
    place <- matrix(seq_along(theta), length(units), byrow = TRUE)
    scores <- core_unit_scores(
      pick_design_units(design, units), theta, place, fit$control$lanes, threads_for(fit)
    )
    for (i in seq_along(units)) {
      state <- step(state, units[i], scores[, place[i, ], drop = FALSE])
    }
  }
  state
}

# Each period's score for each coefficient, in the order of `coef()`. Fixed coefficients score 0.
period_scores <- function(fit, design = design_of(fit)) {
  estimated <- flatten(fit, is_estimated(fit))
  cells <- as.numeric(design$periods) * length(estimated)
  check_cell_limit(cells, "The scores", "Fit fewer units.")
  scores <- if (is_separable(fit$spec)) {
    place <- estimated_positions(fit)
    core_unit_scores(design, fit$coefficients, place, fit$control$lanes, threads_for(fit))
  } else {
    panel_information(fit, design, "fisher")$scores
  }
  if (all(estimated)) {
    return(scores)
  }
  padded <- matrix(0, design$periods, length(estimated))
  padded[, estimated] <- scores
  padded
}
