# In a single series `cross()` equals `own()`, so fix `cross()` at zero if the formula has both.
# `held` is a matrix of the fixed coefficients, with NA for those that are estimated.
hold_duplicates <- function(spec, panel, held) {
  if (panel$size > 1 || !any(spec$terms$over == "panel")) {
    return(held)
  }
  plain <- !spec$terms$name %in% spec$products & !is_decayed(spec)
  terms <- pick_rows(spec$terms, plain & is.na(held[1, spec$terms$name]))
  own_lags <- terms$lag[terms$quantity == "outcome" & terms$over == "self"]
  copies <- terms$name[terms$quantity == "outcome" & terms$over == "panel" &
    terms$lag %in% own_lags]
  if (length(copies) > 0) {
    warn(
      "collinear",
      "In a single series `cross()` is the same as `own()`, so {enumerate(copies)} is held at 0."
    )
  }
  held[, copies] <- 0
  held
}

# Refuses fixed coefficients that break the model's constraints.
check_held <- function(spec, panel, held) {
  if (all(is.na(held))) {
    return(invisible())
  }
  check_signs(spec, held, "fixed")
  if (!any(stats::complete.cases(held))) {
    return(invisible())
  }
  added <- matrix(0, nrow(held), 2)
  if (length(row_covariates(spec)) > 0) {
    added <- covariate_reach(spec, new_design(spec, panel), held)
    held <- for_each_unit(held, panel$size)
  }
  whole <- stats::complete.cases(held, added)
  if (any(whole)) {
    panel$units <- (panel$units %||% seq_len(panel$size))[whole]
    check_range(spec, held[whole, , drop = FALSE], panel, "fixed", added[whole, ])
  }
}

# Refuses a fit with no coefficients, too little data or too many coupled coefficients.
check_estimable <- function(spec, panel, request) {
  if (ncol(request$held) == 0) {
    abort("term", "`custom()` has no coefficients to fit. Give it a `start`, or use `gab_model()`.")
  }
  estimated <- any_estimated(request$held)
  check_smooth(spec, names(which(estimated)))
  common <- estimated & names(estimated) %in% request$common
  own <- sum(estimated & !common)
  needed <- count_held_rows(spec) + own + sum(common) %/% panel$size + 1
  if (panel$periods < needed) {
    abort(
      "too_short",
      "The data have too few rows: {panel$periods}, where this model needs at least {needed}.",
      "It sets {count_held_rows(spec)} aside for lags, and estimates \\
       {count_of(sum(estimated), 'coefficient')}.",
      "Periods must be in rows, and units in columns."
    )
  }
  if (panel$missing == as.numeric(panel$periods) * panel$size) {
    abort("too_short", "Every outcome is missing, so there is nothing to fit.")
  }
  total <- sum(common) + as.numeric(own) * panel$size
  if (!is_separable(spec) && total > max_coupled_coefficients) {
    abort(
      "limit",
      "This model ties {format_count(total)} coefficients together, over the limit of \\
       {format_count(max_coupled_coefficients)}. Share some between units with `common`."
    )
  }
}

# Refuses to estimate a threshold that appears only in comparisons. The likelihood is a step
# function of such a parameter, so a Newton search cannot move it.
check_smooth <- function(spec, estimated) {
  term <- spec$nonlinear
  steps <- if (!is.null(term)) {
    setdiff(intersect(names(term$start), estimated), smooth_names(term$expr))
  }
  if (length(steps) > 0) {
    abort(
      "expression",
      "{enumerate(steps, quote = '`')} is only compared, so it has no slope to be estimated by.",
      "Hold it with `fixed` and compare some values, or smooth the step with `plogis()`."
    )
  }
}

# Without dates, only a panel's shape and row names can suggest that it is transposed.
warn_if_transposed <- function(panel, request) {
  if (!is.null(panel$time) || panel$size <= panel$periods) {
    return(invisible())
  }
  own <- sum(any_estimated(request$held) & !colnames(request$held) %in% request$common)
  named_rows <- !is.null(panel$labels) && !any(grepl("^[0-9]+$", panel$labels))
  if (named_rows || (panel$periods < 10 * own && panel$size > 5 * panel$periods)) {
    warn(
      "transposed",
      "The panel has {panel$periods} period{?s}, in rows, and {count_of(panel$size, 'unit')}. \\
       If it is transposed, use `t()`."
    )
  }
}

# Refuses a result of `core_fit()` in which some unit's log-likelihood is not finite.
check_found <- function(found, panel, request) {
  failed <- which(!is.finite(found$loglik))
  if (length(failed) > 0) {
    abort(
      "start",
      "No coefficients were found that meet the constraints and give a finite likelihood\\
       {for_units(panel$units, failed, panel$size)}.",
      if (all(is.na(request$held))) {
        "Give a `start` at which the mean stays in range."
      } else {
        "The values in `fixed`, an offset or the lack of an intercept leave no room for the other \\
         coefficients, or rule out the data."
      }
    )
  }
}

# Text such as " for AAPL and IBM", or "" if the panel has one unit. `units` indexes `names`, which
# may be NULL, and `size` is the number of units in the panel.
for_units <- function(names, units, size) {
  if (size == 1) {
    return("")
  }
  paste0(" for ", if (is.null(names)) "unit ", enumerate(names[units] %||% units))
}
