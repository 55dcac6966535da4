# The parts of a fit that are particular to random effects.

# Marks in the specification that each unit starts at its equilibrium, if the model allows that.
starting_at_rest <- function(spec, panel, request) {
  if (can_start_at_rest(spec, equal_across_units(request, panel), request$control)) {
    spec$equilibrium_periods <- panel$periods
  }
  spec
}

# Records in the specification the quadrature and the limits that `core_fit()` used.
with_found_quadrature <- function(spec, found) {
  if (!has_random(spec)) {
    return(spec)
  }
  spec$random$points <- as.integer(found$quadrature$points)
  spec$random$error <- found$quadrature$error
  for (j in which(follows_range(spec))) {
    limits <- `colnames<-`(found$quadrature$limits[[j]], c("", coefficient_names(spec)))
    spec$random$limits[[j]] <- limits[, c(TRUE, colSums(limits[, -1] != 0) > 0), drop = FALSE]
  }
  spec
}

# Warns if even the largest number of quadrature points was too few. The tolerance is looser with
# several random effects.
warn_if_quadrature_coarse <- function(fit) {
  random <- fit$spec$random
  if (isTRUE(random$error > if (length(random$limits) == 1) 0.01 else 0.5)) {
    warn(
      "quadrature",
      "The integral over the random effects is not accurate: with {random$points} points, the \\
       log-likelihood may be off by {signif(random$error, 2)}.",
      "The random effects vary so much that many units always have the same outcome. Add \\
       covariates that explain the differences between units, or use fewer random effects."
    )
  }
}

# With a single 0/1 outcome per unit, the variance of a random effect is not identified.
warn_if_spread_unidentified <- function(fit) {
  spreads <- coefficient_names(fit$spec)[is_spread(fit$spec) & any_estimated(fit$fixed)]
  if (length(spreads) > 0 && is_zero_one(fit$spec) && max(fit$status$nobs) < 2) {
    warn(
      "unidentified",
      "No unit has two outcomes in the likelihood, so {enumerate(spreads, quote = '`')} cannot be \\
       estimated. Its value is arbitrary.",
      "Leave out `random`, or use more periods."
    )
  }
}

# Each unit's part of the gradient, as a units-by-coefficients matrix.
unit_scores <- function(fit, design) {
  lanes <- fit$control$lanes
  threads <- threads_for(fit)
  core_unit_derivatives(design, fit$coefficients, FALSE, lanes, threads, rows = integer())$gradient
}

# Like unit_scores(), with a column for each element of `coef()`. A fixed coefficient scores 0.
flat_unit_scores <- function(fit, design) {
  size <- c(count_units(fit), length(flat_names(fit)))
  check_cell_limit(prod(size), "The scores", "Fit fewer units.")
  estimated <- is_estimated(fit)
  scores <- matrix(0, size[1], size[2])
  scores[cbind(row(estimated)[estimated], flat_positions(fit)[estimated])] <-
    unit_scores(fit, design)[estimated]
  scores
}
