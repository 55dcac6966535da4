# The search for a panel's estimates, from a request that has been checked.

# Returns the result of `core_fit()`, with the fit's `binding` and kind of `search`, and with
# `fixed`, which now has any terms that were dropped. If `may_drop` is FALSE and a term would have
# to be dropped, the result is NULL.
search_panel <- function(spec, panel, design, request, may_drop = TRUE) {
  found <- search_unit_factor(spec, panel, design, request)
  if (!is.null(found)) {
    return(found)
  }
  for (block in c(exponent_blocks(spec), "main")) {
    columns <- examine_columns(spec, design, request, block)
    if (!any(columns$redundant == 1)) next
    if (!may_drop) {
      return(NULL)
    }
    fixed <- fix_redundant_terms(spec, panel, request$fixed, columns)
    if (identical(fixed, request$fixed)) next
    request$fixed <- fixed
    if (block == "main") columns <- examine_columns(spec, design, request)
  }
  request$fixed <- fix_unidentified_rates(spec, request)
  search <- prepare_search(spec, panel, design, request, find_basis(spec, design, request, columns))
  found <- maximise(search)
  check_finite_loglik(found, panel, request)
  pooled <- all(equal_across_units(request, panel))
  found$binding <- found_binding(found, search$plan$region, is.na(request$fixed), pooled)
  c(found, list(fixed = request$fixed, search = search$plan$search))
}

# The `binding` of a result of `core_fit()`. `estimated` is as in new_binding().
found_binding <- function(found, region, estimated, pooled) {
  if (!pooled) {
    return(new_binding(region, found$theta, found$binding, estimated))
  }
  # A constraint that binds in one unit's rows binds the coefficients of all.
  bits <- Reduce(bitwOr, unique(found$binding))
  new_binding(region, found$theta[1, , drop = FALSE], bits, estimated[1, , drop = FALSE])
}

# A factor with a level for each unit is the same model as an intercept for each unit. The search
# profiles such intercepts out, at a cost that is linear in the units. Returns the result of
# search_panel(), or NULL if the model has no such factor.
search_unit_factor <- function(spec, panel, design, request) {
  factor <- find_unit_factor(spec, panel, request)
  if (is.null(factor)) {
    return(NULL)
  }
  kept <- setdiff(seq_along(spec$table$name), factor$replaced[-1])
  place <- match(factor$replaced[1], kept)
  reduced <- spec
  intercept <- block_intercept_row(spec, factor$block)
  reduced$table <- Map(replace, pick_rows(spec$table, kept), place, intercept)
  reduce <- function(theta, intercepts) {
    theta <- for_each_unit(theta[, kept, drop = FALSE], max(nrow(theta), length(intercepts)))
    theta[, place] <- intercepts
    `colnames<-`(theta, coefficient_names(reduced))
  }
  inner <- list(
    fixed = reduce(request$fixed, NA), common = replace(request$common[kept], place, FALSE),
    start = if (!is.null(request$start)) {
      reduce(request$start, c(factor$design %*% request$start[1, factor$positions]))
    },
    control = request$control
  )
  design <- new_design(reduced, panel, threads_for(request), design$initial_means)
  found <- search_panel(reduced, panel, design, inner, may_drop = FALSE)
  if (is.null(found) || any(found$terms == 0)) {
    return(NULL)
  }
  restore_unit_factor(found, factor, kept, request, all(equal_across_units(request, panel)))
}

# Converts a result of search_panel() from an intercept for each unit to the coefficients of a
# `factor`. `kept` has the positions that the other coefficients and that intercept take.
restore_unit_factor <- function(found, factor, kept, request, pooled) {
  place <- match(factor$replaced[1], kept)
  widen <- function(x) {
    wide <- matrix(0, nrow(x), ncol(request$fixed))
    wide[, kept[-place]] <- x[, -place]
    wide
  }
  levels <- solve(factor$design, found$theta[, place])
  found$theta <- widen(found$theta)
  found$theta[, factor$positions] <- rep(levels, each = nrow(found$theta))
  request$fixed[, kept[-place]] <- found$fixed[, -place]
  found$fixed <- request$fixed
  # If a unit's intercept diverges, report the last of the factor's columns that the unit has.
  own <- factor$positions[max.col(factor$design != 0, "last")]
  found$diverging <- ifelse(found$diverging == place, own, c(0L, kept)[found$diverging + 1])
  # An intercept on its lower bound means that the conditional mean is on its lower bound.
  joint <- found$binding$joint
  joint[found$binding$bounds[, place] < 0, "lowest_mean"] <- TRUE
  bounds <- widen(found$binding$bounds)
  if (pooled) joint <- t(colSums(joint) > 0)
  found$binding <- list(bounds = bounds[seq_len(nrow(joint)), , drop = FALSE], joint = joint)
  found
}

# Finds a factor whose columns, together with any intercept, give each unit its own intercept.
# Returns NULL if there is none, or else a list of:
# * `block`: the part of the formula that has the factor.
# * `positions`: the positions of those coefficients.
# * `design`: their square design matrix, with a row for each unit.
# * `replaced`: the rows of the coefficient table that a unit-specific intercept would replace.
find_unit_factor <- function(spec, panel, request) {
  table <- spec$table
  if (panel$size < 3 || length(table$name) < panel$size || has_random(spec)) {
    return(NULL)
  }
  free <- request$common & colSums(!is.na(request$fixed)) == 0
  blocks <- coefficient_blocks(spec)
  for (dummies in columns_by_variable(spec, free)) {
    intercept <- which(is_block_intercept(spec) & blocks == blocks[dummies[1]])
    positions <- c(intercept[free[intercept]], dummies)
    replaceable <- free[intercept] | table$constant[intercept] %in% 0
    whole <- length(positions) == panel$size && all(replaceable)
    design <- if (whole) unit_design(panel, column_keys(spec)[positions])
    if (!is.null(design)) {
      return(list(
        block = blocks[dummies[1]], positions = positions, design = design,
        replaced = c(intercept, dummies)
      ))
    }
  }
}

# The positions of the `free` main effects, grouped by block and variable. The main formula is
# included only if its intercept can be profiled out.
columns_by_variable <- function(spec, free) {
  table <- spec$table
  plain <- is_linear(spec) && is_separable(spec) && spec$init != "marginal"
  blocks <- coefficient_blocks(spec)
  alone <- free & table$quantity == "covariate" & lengths(table$variables) == 1 & table$lag == 0 &
    !is_decayed(spec) & (blocks != "main" | plain)
  variables <- vapply(table$variables[alone], function(parts) toString(names(parts)), "")
  split(which(alone), paste(blocks[alone], variables))
}

# A units-by-covariates matrix of the covariates named by `keys`, where "" is an intercept. Returns
# NULL unless the covariates are constant over time and the matrix has full rank.
unit_design <- function(panel, keys) {
  series <- panel$covariates[keys[nzchar(keys)]]
  if (!all(vapply(series, is_time_constant, NA))) {
    return(NULL)
  }
  units <- seq_len(panel$size)
  design <- matrix(1, panel$size, length(keys))
  design[, nzchar(keys)] <- vapply(series, values_at, design[, 1], rep(1L, panel$size), units)
  if (qr(design)$rank == panel$size) design
}
