# A model is a plain list, which users may edit and which may come from a file. Every method passes
# it through check_model() first, so that the rest of the package can trust its structure.

check_fitted <- function(x, name = deparse1(substitute(x))) {
  if (!inherits(x, "gab_fit")) {
    abort("argument", "`{name}` must be a fit from `gab()` or `poisar()`, not {describe(x)}.")
  }
  check_model(x, name)
}

# Stops unless `x` is a model or a fit of a format that this version can read.
check_format <- function(x, name = deparse1(substitute(x))) {
  if (!inherits(x, "gab_model") || !is.list(x)) {
    abort("argument", "`{name}` must be a model or a fit, not {describe(x)}.")
  }
  if (!is_whole(x[["format"]], 1)) {
    abort(
      "format",
      "`{name}` cannot be read, because its element `format` is missing or damaged.",
      "Fit or specify the model again."
    )
  }
  if (x$format > format_version) {
    abort("format", "`{name}` was made by a newer version of gab. Please update the package.")
  }
}

# Returns a model or a fit in the current format, or stops if it is damaged or too new.
check_model <- function(x, name = deparse1(substitute(x))) {
  check_format(x, name)
  model <- if (x$format < format_version) migrate_model(x) else x
  check_element(model, model_schema, "model", model)
  if (!are_coefficients_valid(model)) refuse_element("coefficients")
  if (inherits(model, "gab_fit")) {
    check_element(model, fit_schema, "fit", model)
  } else if (!is.null(model$panel)) {
    refuse_element("panel")
  }
  check_core_parts(model)
  if (!is.null(model[["history"]])) {
    if (!inherits(model, "gab_fit")) refuse_element("history")
    later <- with_history(model)
    check_element(later, model_schema, "history", later)
    check_element(later$panel, panel_schema, "history", later)
    check_core_parts(later)
  }
  model
}

# Checks the outcomes and the networks.
check_core_parts <- function(model) {
  core_check(core_outcomes(model$panel %||% empty_panel(count_units(model))), model$spec$networks)
  if (!all(vapply(model$spec$networks, are_groups_valid, NA))) refuse_element("networks")
}
