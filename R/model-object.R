# The version of the layout of models and fits. See "Stored data" in docs/contributing.md.
format_version <- 2L

#' A model: a specification with coefficients
#'
#' @param spec A specification whose networks are bound.
#' @param coefficients A units-by-coefficients matrix with column names.
#' @param units A character vector of the units' names, or `NULL`.
#' @param common A character vector: the coefficients that all units share.
#' @param formula A formula, or `NULL` for the caller to add.
#' @noRd
new_model <- function(spec, coefficients, units, common, formula = NULL) {
  rownames(coefficients) <- units
  structure(
    list(
      format = format_version, formula = formula, spec = spec, coefficients = coefficients,
      units = units, common = common, rho = 0
    ),
    class = c(if (spec$family != "bernoulli") "poisar_model", "gab_model")
  )
}

#' @param model A model.
#' @noRd
is_binary <- function(model) {
  model$spec$family == "bernoulli"
}

#' @inheritParams is_binary
#' @noRd
count_units <- function(model) {
  nrow(model$coefficients)
}

#' Do all units share all coefficients? One series does.
#'
#' @inheritParams is_binary
#' @noRd
is_pooled <- function(model) {
  all(colnames(model$coefficients) %in% model$common)
}

#' The units' names, or else their numbers as text
#'
#' @inheritParams is_binary
#' @noRd
unit_labels <- function(model) {
  model$units %||% as.character(seq_len(count_units(model)))
}

#' Find the units that a user asks for
#'
#' @param units `NULL` for all, or a vector of names or positions.
#' @param name A string: the argument.
#' @inheritParams is_binary
#' @return An integer vector.
#' @noRd
find_units <- function(model, units, name = "units") {
  if (is.null(units)) {
    return(seq_len(count_units(model)))
  }
  found <- match(units, if (is.numeric(units)) seq_len(count_units(model)) else unit_labels(model))
  if (anyNA(found) || length(found) == 0) {
    abort(
      "argument",
      "`{name}` must be names or positions of the model's {count_units(model)} unit{?s}, not \\
       {if (length(found) > 0) enumerate(units[is.na(found)]) else 'empty'}."
    )
  }
  found
}

#' Does the mean of this model follow its own recursion?
#'
#' @param model A model.
#' @noRd
has_closed_form <- function(model) {
  has_linear_dynamics(model$spec) && model$spec$link == "identity"
}

#' How a model's correlation changes, for the core; `NULL` if it does not
#'
#' @param model A model.
#' @noRd
drift_of <- function(model) {
  if (!is.null(model$rho_dynamics)) c(list(level = model$rho), as.list(model$rho_dynamics))
}

#' Refuse a model whose units leave, where a long run is needed
#'
#' @param model A model.
#' @noRd
check_recurrent <- function(model) {
  if (is_absorbing(model$spec)) {
    abort(
      "absorbing",
      "With `absorbing = TRUE` every unit leaves in the end, so the model has no long run.",
      "Use `predict(h =)` or `simulate()`."
    )
  }
}
