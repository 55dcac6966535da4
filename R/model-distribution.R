# The conditional distribution of outcomes given their means.

# `y` and `means` are periods-by-units matrices, or vectors with each element's unit in `unit`.
outcome_log_mass <- function(model, y, means, unit = col(y)) {
  y[] <- if (is_binary(model)) {
    stats::dbinom(y, 1, means, log = TRUE)
  } else {
    stats::dnbinom(y, size = 1 / dispersions(model)[unit], mu = means, log = TRUE)
  }
  y
}

# `q` is a number or has the shape of `means`. The dots take `lower.tail` and `log.p`.
outcome_cdf <- function(model, q, means, ..., unit = col(means)) {
  means[] <- if (is_binary(model)) {
    stats::pbinom(q, 1, means, ...)
  } else {
    stats::pnbinom(q, size = 1 / dispersions(model)[unit], mu = means, ...)
  }
  means
}

outcome_variance <- function(model, means, unit = col(means)) {
  means + variance_terms(model)[unit] * means^2
}

# Convert `x`, which may be ragged, to a plain matrix with a row for each period.
# Ragged binary data are packed into the fewest columns, so columns then do not correspond to units.
by_period <- function(model, x) {
  if (is_ragged(x) && is_binary(model)) side_by_side(x) else as.matrix(x)
}

# Each unit's k in the variance `mean + k * mean^2`: -1 for binary outcomes, else the dispersion.
variance_terms <- function(model) {
  dispersions(model) - is_binary(model)
}

# Each unit's dispersion, which is 0 unless the model is negative binomial.
dispersions <- function(model) {
  negbin <- model$spec$family == "negbin"
  if (negbin) unname(model$coefficients[, "dispersion"]) else numeric(count_units(model))
}
