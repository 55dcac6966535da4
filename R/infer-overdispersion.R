# Do outcomes vary more than a fit allows?

# Overdispersion inflates a Poisson likelihood ratio, and a Poisson bootstrap does not correct for
# it. `fits` are nested, smallest first.
warn_if_overdispersed <- function(fits) {
  fit <- Find(function(fit) !is.null(family_of(fit$spec)$overdispersed), fits[-1], right = TRUE)
  found <- if (!is.null(fit)) overdispersion(fit)
  if (!is.null(found)) {
    warn(
      "overdispersion",
      "The counts are overdispersed, with {signif(found$ratio, 3)} times the Poisson variance, so \\
       this test rejects far too often.",
      "Compare fits with `family = \"negbin\"` or, if units move together, `shocks = \"common\"`.",
      "Or keep these fits, and use a robust test: `test = \"score\", type = \"robust\"`."
    )
  }
}

# Check whether Poisson counts, or the totals of independent units, vary more than the fit implies.
# Returns a list like that of `total_dispersion()` if so, and NULL otherwise.
overdispersion <- function(fit) {
  design <- design_of(fit)
  # With sampling weights, the sample's own totals need not match the fit.
  totals <- if (fit$rho == 0 && !has_weights(fit$spec)) total_dispersion(fit, design)
  Find(is_overdispersed, list(count_dispersion(fit, design), totals))
}

# Compare the squared errors of Poisson counts with their variance, by the score test of Dean and
# Lawless (1989). Returns a list like that of `total_dispersion()`, or NULL for another family.
count_dispersion <- function(fit, design) {
  if (is.null(family_of(fit$spec)$overdispersed)) {
    return(NULL)
  }
  cells <- likelihood_cells(fit, design)
  means <- filter_at(fit, cells)
  squares <- sum(cells$weights * (cells$y - means)^2)
  # Random effects add a variance of their own.
  extra <- if (needs_mixing(fit)) filter_at(fit, cells, reading = "mixing") * means^2 else 0
  excess <- cells$weights * ((cells$y - means)^2 - cells$y - extra)
  variance <- if (needs_mixing(fit)) sum(excess^2) else 2 * sum((cells$weights * means)^2)
  list(ratio = squares / sum(cells$weights * (means + extra)), z = sum(excess) / sqrt(variance))
}

# Compare the squared errors of the period totals with their variance under independence. Returns
# the `ratio` of the two, and `z`, the ratio's distance from 1 in standard errors.
total_dispersion <- function(fit, design) {
  totals <- core_total_errors(design, fit$coefficients, threads_for(fit))
  totals <- totals[totals[, 2] > 0, , drop = FALSE]
  excess <- totals[, 1]^2 - totals[, 2]
  list(ratio = sum(totals[, 1]^2) / sum(totals[, 2]), z = sum(excess) / sqrt(sum(excess^2)))
}

is_overdispersed <- function(dispersion) {
  isTRUE(dispersion$ratio > 1.1 && dispersion$z > 2.5)
}

# The arguments with which a fit could allow for more variance, as text for a message.
overdispersion_remedies <- function(fit) {
  c(
    sprintf("`family = \"%s\"`", family_of(fit$spec)$overdispersed),
    if ((count_units(fit) > 1 || has_trials(fit$spec)) && fit$rho == 0) "`shocks = \"common\"`"
  )
}
