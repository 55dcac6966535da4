# The version of the layout of models and fits. See "Stored data" in docs/contributing.md.
format_version <- 3L

# A model is a specification, with its networks bound, and a units-by-coefficients matrix.
# `common` flags the coefficients that all units share. The caller may add `formula` later.
new_model <- function(spec, coefficients, units, common, formula = NULL) {
  dimnames(coefficients) <- list(units, coefficient_names(spec))
  spec$table$sharing <- c("unit", "common")[1 + rep_len(common, ncol(coefficients))]
  structure(
    list(
      format = format_version, formula = formula, spec = spec, coefficients = coefficients,
      units = units, rho = 0
    ),
    class = c(if (!family_of(spec)$binary) "poisar_model", "gab_model")
  )
}

is_binary <- function(model) {
  family_of(model$spec)$binary
}

# The largest value that a model's mean can take.
highest_mean <- function(model) {
  family_of(model$spec)$highest
}

# Which coefficients do all units share? A fixed coefficient with one value for all units is common.
is_common <- function(model) {
  model$spec$table$sharing == "common"
}

count_units <- function(model) {
  nrow(model$coefficients)
}

# Are all coefficients common? This is always true of a single series.
is_pooled <- function(model) {
  all(is_common(model))
}

# The units' names, or their numbers as text if they have no names.
unit_labels <- function(model) {
  model$units %||% as.character(seq_len(count_units(model)))
}

# The positions of `units`, which the user gives as names or positions, or as `NULL` for all.
find_units <- function(model, units, name = "units") {
  if (is.null(units)) {
    return(seq_len(count_units(model)))
  }
  found <- if (is.numeric(units) && !is.object(units)) {
    match(units, seq_len(count_units(model)))
  } else {
    match_labels(as.character(units), unit_labels(model))
  }
  if (anyNA(found) || length(found) == 0) {
    abort(
      "argument",
      "`{name}` must be names or positions of the model's {count_units(model)} unit{?s}, not \\
       {if (length(found) > 0) enumerate(units[is.na(found)]) else 'empty'}."
    )
  }
  found
}

# Does the unconditional mean follow the model's recursion, and so have a closed form?
has_closed_form <- function(model) {
  has_linear_dynamics(model$spec) && model$spec$link == "identity"
}

# The dynamic correlation's parameters for the core, or `NULL` if the correlation is constant.
correlation_dynamics <- function(model) {
  if (!is.null(model$rho_dynamics)) c(list(equilibrium = model$rho), as.list(model$rho_dynamics))
}

# Refuse a model with absorbing events, which has no long run.
check_recurrent <- function(model) {
  if (is_absorbing(model$spec)) {
    abort(
      "absorbing",
      "With `absorbing = TRUE` every unit leaves in the end, so the model has no long run.",
      "For a given number of periods, use `predict()` with `h`, or `simulate()`."
    )
  }
}
