# The conditional distribution of outcomes given their means. Cohorts, and counts with random
# effects, also need with_laws().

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
  means + law_of(model)$quadratic(law_parameters(model, unit), means) * means^2
}

# The parameters of each cell's distribution, other than its mean. Returns a list of the matrices
# `mixing` (see R/model-mixing.R), `trials` and `rho`, without those that do not apply. A common
# shock changes the distribution of a cohort, but not that of any other single outcome. The argument
# `rho` has each period's correlation, or is NULL to use the model's.
new_laws <- function(model, mixing = NULL, trials = NULL, rho = NULL) {
  rho <- if (!is.null(trials) && model$rho > 0) {
    with_values(trials, rep_len(unname(rho %||% model$rho), nrow(trials))[cell_periods(trials)])
  }
  drop_null(list(mixing = mixing, trials = trials, rho = rho))
}

# Attaches a result of new_laws() to a model. The matrices in `laws` must have the shape of the
# means that are later passed with the model.
with_laws <- function(model, laws) {
  model$laws <- lapply(laws, function(x) fill_missing(cell_values(x), 0))
  model
}

law_of <- function(model) {
  if (is.null(model$laws$mixing %||% model$laws$rho)) {
    return(family_of(model$spec))
  }
  if (is_binary(model)) mixed_cohorts else mixed_counts
}

law_parameters <- function(model, unit) {
  mixed <- !is.null(model$laws$mixing) && !is_binary(model)
  own <- if (mixed) list(dispersion = dispersions(model)[unit]) else family_parameters(model, unit)
  c(own, model$laws)
}

# Like dispersions(), but returns a matrix. It has one row that serves all periods, or else the
# shape of `mixing`. For a cohort the result is its `mixing`, which leaves out any common shock.
cell_dispersions <- function(model) {
  mixing <- model$laws$mixing
  if (is_binary(model)) {
    return(mixing %||% matrix(0))
  }
  if (is.null(mixing)) {
    return(t(if (has_one_dispersion(model)) dispersions(model)[1] else dispersions(model)))
  }
  mixed_counts$quadratic(law_parameters(model, col(mixing)))
}

# Convert `x`, which may be ragged, to a plain matrix with a row for each period.
# Where it does not matter which unit a cell is of, ragged data are packed into the fewest columns.
by_period <- function(model, x) {
  if (is_ragged(x) && has_one_dispersion(model)) left_pack_rows(x) else as.matrix(x)
}

has_one_dispersion <- function(model) {
  values <- dispersions(model)
  all(values == values[1])
}

# Each unit's k in the variance `mean + k * mean^2`, at its last number of trials.
variance_terms <- function(model) {
  units <- seq_len(count_units(model))
  theta <- family_parameters(model, units)
  if (has_trials(model$spec)) theta$trials <- last_values(model$spec)
  rep_len(family_of(model$spec)$quadratic(theta), length(units))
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
