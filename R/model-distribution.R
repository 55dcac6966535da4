# The conditional distribution of outcomes given their means.

# `y` and `means` are periods-by-units matrices, or vectors with each element's unit in `unit`.
outcome_log_mass <- function(model, y, means, unit = col(y)) {
  y[] <- family_of(model$spec)$log_mass(y, means, family_parameters(model, unit))
  y
}

# `q` is a number or has the shape of `means`. The dots take `lower.tail` and `log.p`.
outcome_cdf <- function(model, q, means, ..., unit = col(means)) {
  means[] <- family_of(model$spec)$cdf(q, means, family_parameters(model, unit), ...)
  means
}

# The smallest outcome whose cumulative probability is at least `p`.
outcome_quantile <- function(model, p, means, unit = col(means)) {
  means[] <- family_of(model$spec)$quantile(p, means, family_parameters(model, unit))
  means
}

# The probability of an outcome of at least `k`, which is a number or has the shape of `means`.
outcome_tail <- function(model, k, means, unit = col(means)) {
  outcome_cdf(model, k - 1, means, lower.tail = FALSE, unit = unit)
}

outcome_variance <- function(model, means, unit = col(means)) {
  means + family_of(model$spec)$quadratic(family_parameters(model, unit)) * means^2
}

# Convert `x`, which may be ragged, to a plain matrix with a row for each period.
# Ragged binary data are packed into the fewest columns, so columns then do not correspond to units.
by_period <- function(model, x) {
  if (is_ragged(x) && is_binary(model)) left_pack_rows(x) else as.matrix(x)
}

# Each unit's k in the variance `mean + k * mean^2`.
variance_terms <- function(model) {
  units <- seq_len(count_units(model))
  rep_len(family_of(model$spec)$quadratic(family_parameters(model, units)), length(units))
}

# How far each unit's variance exceeds a Poisson count's, as a multiple of the squared mean.
dispersions <- function(model) {
  pmax(variance_terms(model), 0)
}

# The values of the family's own coefficients in each of `units`, as a named list.
family_parameters <- function(model, units) {
  lapply(which(coefficient_roles(model$spec) == "family"), function(k) {
    unname(model$coefficients[, k])[units]
  })
}

# The log of `exp(a) + exp(b)`, which does not underflow.
add_logs <- function(a, b) {
  pmax(a, b) + ifelse(a == b, log(2), log1p(exp(-abs(a - b))))
}
