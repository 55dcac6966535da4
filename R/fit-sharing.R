# Which coefficients the units share, from the user's `common`, `by_unit` and `random`.

# Flags the common coefficients. `common` is a flag or names, or NULL if it was not given.
read_sharing <- function(common, by_unit, spec) {
  labels <- coefficient_names(spec)
  drawn <- is_random(spec) | is_spread(spec)
  power <- spec$table$role == "power"
  if (is.null(by_unit)) {
    named <- is.character(common) || !has_random(spec)
    return(read_common(common, spec) | drawn | power | !named)
  }
  if (!is.null(common)) {
    abort(
      "argument", "Give `common` or `by_unit`, not both.",
      "`by_unit` names the unit-specific coefficients, and all the others are then common."
    )
  }
  if (!is_text(by_unit)) {
    abort("argument", "`by_unit` must be names of coefficients, not {describe(by_unit)}.")
  }
  check_known(setdiff(by_unit, shown_names(spec)), shown_names(spec), "by_unit")
  both <- intersect(by_unit, labels[drawn])
  if (length(both) > 0) {
    abort(
      "random", "`by_unit` names {enumerate(both, quote = '`')}, which belongs to a random effect.",
      "A coefficient can be either random or unit-specific. Remove it from `by_unit` or from \\
       `random`."
    )
  }
  if (any(labels[power] %in% by_unit)) {
    abort(
      "argument",
      "`by_unit` names {enumerate(intersect(by_unit, labels[power]), quote = '`')}, but the \\
       power of `power_law()` is always common to all units.",
      "Remove it from `by_unit`."
    )
  }
  !labels %in% by_unit
}

# Refuses a request whose fixed or unit-specific coefficients do not suit its random effects.
check_random_request <- function(spec, panel, request) {
  labels <- coefficient_names(spec)
  fixed <- labels[is_random(spec) & colSums(!is.na(request$fixed)) > 0]
  if (length(fixed) > 0) {
    abort(
      "random",
      "{enumerate(fixed, quote = '`')} is in `fixed`, so it cannot be random.",
      "Remove it from `fixed` or from `random`."
    )
  }
  for (k in which(is_spread(spec))) {
    values <- request$fixed[, k]
    if (length(unique(values)) > 1 || isTRUE(values[1] < 0)) {
      abort(
        "random",
        "`{labels[k]}` is a standard deviation, so `fixed` must give it a single value of 0 or \\
         more for all units."
      )
    }
  }
  check_intercept_limits(spec, panel, request)
}

# The core computes one pair of limits of a random `omega` for all units, so refuse a model in which
# those limits would differ between units.
check_intercept_limits <- function(spec, panel, request) {
  varies <- !is_linear(spec) || has_signed_terms(spec)
  if (any(follows_range(spec)) && varies && !all(equal_across_units(request, panel))) {
    abort(
      "random",
      "Under the identity link, a random `omega` has limits that depend on the covariates and on \\
       any signed or nonlinear term. The other coefficients must then be common.",
      "Leave out `by_unit`, or use another link."
    )
  }
}
