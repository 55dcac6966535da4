# In a single series `cross()` equals `own()`, so fix `cross()` at zero if the formula has both.
# `fixed` is a matrix of the fixed coefficients, with NA for those that are estimated.
fix_duplicate_terms <- function(spec, panel, fixed) {
  table <- spec$table
  if (panel$size > 1 || !any(table$over == "panel")) {
    return(fixed)
  }
  plain <- table$role == "dynamic" & table$quantity == "outcome" & !is_decayed(spec) &
    is.na(fixed[1, ])
  own_lags <- table$lag[plain & table$over == "self"]
  duplicates <- plain & table$over == "panel" & table$lag %in% own_lags
  if (any(duplicates)) {
    warn(
      "collinear",
      "In a single series `cross()` is the same as `own()`, so \\
       {enumerate(table$name[duplicates], quote = '`')} will be fixed at 0.",
      "Remove `cross()` from the formula."
    )
  }
  fixed[, duplicates] <- 0
  fixed
}

# Refuses fixed coefficients that break the model's constraints.
check_fixed <- function(spec, panel, fixed) {
  if (all(is.na(fixed))) {
    return(invisible())
  }
  check_signs(spec, fixed, "fixed")
  if (!any(stats::complete.cases(fixed))) {
    return(invisible())
  }
  added <- matrix(0, nrow(fixed), 2)
  if (length(rowwise_coefficients(spec)) > 0) {
    added <- covariate_range(spec, new_design(spec, panel), fixed)
    fixed <- for_each_unit(fixed, panel$size)
  }
  whole <- stats::complete.cases(fixed, added)
  if (any(whole)) {
    panel$units <- (panel$units %||% seq_len(panel$size))[whole]
    check_range(spec, fixed[whole, , drop = FALSE], panel, "fixed", added[whole, ])
  }
}

# Refuses a fit with no coefficients, too little data or too many coupled coefficients.
check_estimable <- function(spec, panel, request) {
  if (ncol(request$fixed) == 0) {
    abort(
      "term",
      "`custom()` has no coefficients to fit.",
      "Name them in its `start`, or use `gab_model()` for a model with nothing to estimate."
    )
  }
  estimated <- any_estimated(request$fixed)
  check_differentiable(spec, estimated)
  check_powers_identified(spec, estimated)
  common <- estimated & request$common
  specific <- sum(estimated & !common)
  needed <- count_initial_rows(spec) + specific + sum(common) %/% panel$size + 1
  if (panel$periods < needed) {
    abort(
      "too_short",
      "The data have too few rows: {panel$periods}, where this model needs at least {needed}.",
      "The model uses {count_of(count_initial_rows(spec), 'row')} only for lags, and estimates \\
       {count_of(sum(estimated), 'coefficient')}.",
      "Use more periods or fewer terms. In wide data, periods must be in rows and units in \\
       columns."
    )
  }
  if (panel$missing == as.numeric(panel$periods) * panel$size) {
    abort(
      "too_short",
      "Every outcome is missing, so there is nothing to fit.",
      "Check the response, on the left of the formula."
    )
  }
  if (has_weights(spec) && is.na(outcome_rate(panel))) {
    abort(
      "too_short",
      "Every outcome has a weight of 0, so there is nothing to fit.",
      "Check `weights`."
    )
  }
  total <- sum(common) + as.numeric(specific) * panel$size
  if (!is_separable(spec) && total > max_coupled_coefficients) {
    abort(
      "limit",
      "This model's units depend on each other's conditional means, so all its \\
       {format_count(total)} coefficients must be estimated together. The limit is \\
       {format_count(max_coupled_coefficients)}.",
      "Make some coefficients common with `common`, or fit fewer units."
    )
  }
}

# Refuses to estimate a threshold that appears only in comparisons. The likelihood is a step
# function of such a parameter, so a Newton search cannot move it.
check_differentiable <- function(spec, estimated) {
  steps <- if (!is.null(spec$nonlinear)) {
    parameters <- coefficient_names(spec)[estimated & spec$table$role == "parameter"]
    setdiff(parameters, differentiable_names(spec$nonlinear$expr))
  }
  if (length(steps) > 0) {
    abort(
      "expression",
      "{enumerate(steps, quote = '`')} cannot be estimated: it is only compared with other \\
       values, so the likelihood is a step function of it.",
      "Set it with `fixed` and compare the fits at several values, or replace the comparison \\
       with a smooth function such as `plogis()`."
    )
  }
}

check_powers_identified <- function(spec, estimated) {
  for (k in which(estimated & spec$table$role == "power")) {
    keys <- names(spec$power_laws)[spec$power_laws == spec$table$term[k]]
    if (!any(vapply(keys, has_unequal_distances, NA, spec = spec))) {
      abort(
        "network",
        "`{spec$table$name[k]}` cannot be estimated: in `{spec$table$term[k]}`, all the \\
         neighbours of a unit are at the same distance, so every power gives the same weights.",
        "If the matrix only marks which units are adjacent, pass it to `net()` without \\
         `power_law()`. Or give `power_law()` the orders of neighbourhood, as from \\
         `surveillance::nbOrder()` or from a graph."
      )
    }
  }
}

# Without dates, only a panel's shape and row names can suggest that it is transposed.
warn_if_transposed <- function(panel, request) {
  if (!is.null(panel$time) || panel$size <= panel$periods) {
    return(invisible())
  }
  specific <- sum(any_estimated(request$fixed) & !request$common)
  named_rows <- !is.null(panel$labels) && !any(grepl("^[0-9]+$", panel$labels))
  if (named_rows || (panel$periods < 10 * specific && panel$size > 5 * panel$periods)) {
    warn(
      "transposed",
      "The panel may be transposed: it has {panel$periods} period{?s} (rows) and \\
       {count_of(panel$size, 'unit')} (columns).",
      "If the rows are really the units, transpose the response with `t()`."
    )
  }
}

# Refuses a result of `core_fit()` in which some unit's log-likelihood is not finite.
check_finite_loglik <- function(found, panel, request) {
  failed <- which(!is.finite(found$loglik))
  if (length(failed) > 0) {
    abort(
      "start",
      "No coefficients were found that meet the constraints and give a finite likelihood\\
       {for_units(panel$units, failed, panel$size)}.",
      if (all(is.na(request$fixed))) {
        "Give a `start` at which the conditional mean stays in its range."
      } else {
        "The values in `fixed`, an offset or the lack of an intercept may break the constraints, \\
         or make some outcomes impossible. Change them, or use another link."
      }
    )
  }
}
