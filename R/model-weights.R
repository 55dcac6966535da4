# The weights of terms that vary with covariates. `covariates` is a list of series, as in a panel. A
# result is a matrix with a row for each of the periods in `rows`, and a column for each unit. A
# series is recycled for periods outside its range. A covariate that is absent counts as 0.

# What the coefficient at `position` contributes to the weight of its dynamic term.
term_weights <- function(model, position, covariates, rows = 1L) {
  spec <- model$spec
  if (is_epidemic_term(spec)[position]) {
    return(exp(block_predictor(model, spec$table$name[position], covariates, rows)))
  }
  times_covariate(model, position, covariates, rows)
}

# The linear predictor of an endemic or epidemic term's `block`.
block_predictor <- function(model, block, covariates, rows = 1L) {
  lags <- model$spec$table$lag
  predictor <- matrix(0, length(rows), count_units(model))
  for (k in which(coefficient_blocks(model$spec) == block)) {
    predictor <- predictor + times_covariate(model, k, covariates, rows - lags[k])
  }
  predictor
}

# A coefficient times the covariate that it reads, if any.
times_covariate <- function(model, position, covariates, rows) {
  key <- column_keys(model$spec)[position]
  theta <- matrix(model$coefficients[, position], length(rows), count_units(model), byrow = TRUE)
  if (!nzchar(key)) {
    return(theta)
  }
  if (is.null(covariates[[key]])) 0 * theta else theta * c(cycle_rows(covariates[[key]], rows))
}

# Does the weight of a dynamic term depend on a covariate that changes over time?
has_varying_dynamics <- function(spec, covariates) {
  !all(vapply(covariates[weight_keys(spec)], is_time_constant, NA))
}
