# The conditional distribution of outcomes given their means. Counts with random effects also need
# with_mixing().

# `y` and `means` are periods-by-units matrices, or vectors with each element's unit in `unit`.
outcome_log_mass <- function(model, y, means, unit = col(y)) {
  y[] <- law_of(model)$log_mass(y, means, law_parameters(model, unit))
  y
}

# `q` is a number or has the shape of `means`. The dots take `lower.tail` and `log.p`.
outcome_cdf <- function(model, q, means, ..., unit = col(means)) {
  means[] <- law_of(model)$cdf(q, means, law_parameters(model, unit), ...)
  means
}

# The smallest outcome whose cumulative probability is at least `p`.
outcome_quantile <- function(model, p, means, unit = col(means)) {
  means[] <- law_of(model)$quantile(p, means, law_parameters(model, unit))
  means
}

# The probability of an outcome of at least `k`, which is a number or has the shape of `means`.
outcome_tail <- function(model, k, means, unit = col(means)) {
  outcome_cdf(model, k - 1, means, lower.tail = FALSE, unit = unit)
}

outcome_variance <- function(model, means, unit = col(means)) {
  means + law_of(model)$quadratic(law_parameters(model, unit)) * means^2
}

law_of <- function(model) {
  if (is.null(model[["mixing"]])) family_of(model$spec) else mixed_counts
}

law_parameters <- function(model, unit) {
  if (is.null(model[["mixing"]])) {
    return(family_parameters(model, unit))
  }
  list(dispersion = dispersions(model)[unit], mixing = model$mixing)
}

# Like dispersions(), as a matrix with a row for all periods, or with the shape of the `mixing`.
cell_dispersions <- function(model) {
  if (is.null(model[["mixing"]])) {
    return(if (is_binary(model)) matrix(0) else t(dispersions(model)))
  }
  mixed_counts$quadratic(law_parameters(model, col(model$mixing)))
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
