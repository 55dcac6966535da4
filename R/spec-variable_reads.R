# Which data variables a model reads, and when.

# The variables that only `newdata` can supply, because they varied within a unit in the sample.
required_variables <- function(spec) {
  steady <- Filter(function(known) !is.null(known$steady), spec$covariates$known)
  setdiff(as.character(spec$covariates$data_names), c(names(steady), names(summaries_of(spec))))
}

# A table of each variable that a term reads, by `name`, and the `lag` at which it reads it.
variable_reads <- function(spec) {
  blocks <- spec$covariates$blocks
  terms <- lapply(blocks[names(blocks) != "nonlinear"], function(block) term_variables(block$terms))
  reads <- lapply(unname(unlist(terms)), function(expr) {
    names <- variables_in(expr)
    list(name = names, lag = rep(variable_lag(expr, covariate_environment(spec)), length(names)))
  })
  inputs <- spec$nonlinear$inputs
  nonlinear <- list(name = as.character(inputs$source), lag = as.integer(inputs$lag))
  reads <- bind_rows(c(list(nonlinear), reads))
  # A variable that no term names, as with `get("x")`, may be read at any lag.
  unnamed <- setdiff(spec$covariates$data_names, reads$name)
  bind_rows(list(reads, list(name = as.character(unnamed), lag = integer(length(unnamed)))))
}

# The variables that some term reads at a lag shorter than `periods`.
variables_within <- function(spec, periods) {
  reads <- variable_reads(spec)
  reads$name[reads$lag < periods]
}

# The variables whose future values a forecast of `periods` periods needs.
future_variables <- function(spec, periods) {
  intersect(required_variables(spec), variables_within(spec, periods))
}
