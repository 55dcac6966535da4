# Random effects in a specification. Each has a row of the coefficient table with the role "spread",
# for its standard deviation. The row's `term` names the coefficient that varies. `spec$random` has:
# * `limits`: for each effect, a matrix with a row for the lower and one for the upper limit of the
#   coefficient. The first column is a constant, which is infinite if there is no limit. The others
#   are slopes, named by coefficient. src/core/model/random_effect.h says how limits set the scale.
# * `points`: the number of quadrature points for each effect.

has_random <- function(spec) {
  !is.null(spec$random)
}

is_spread <- function(spec) {
  spec$table$role == "spread"
}

# For each spread, the position of the coefficient that varies.
random_positions <- function(spec) {
  match(spec$table$term[is_spread(spec)], spec$table$name)
}

is_random <- function(spec) {
  seq_along(spec$table$name) %in% random_positions(spec)
}

# Flags the effects whose limits keep the conditional mean in range. A fit computes those limits.
follows_range <- function(spec) {
  spec$link == "identity" & spec$table$role[random_positions(spec)] == "intercept"
}

# Flags the effects that have no limits, and so are added directly to their coefficient.
is_additive <- function(spec) {
  vapply(spec$random$limits, function(limits) all(is.infinite(limits[, 1])), NA)
}

# Gives a specification the user's `random` effects. `stable` says that feedback is bounded.
with_random_effects <- function(spec, random, panel, stable) {
  if (length(random) == 0) {
    return(spec)
  }
  positions <- sort(check_random(random, spec, panel))
  if (spec$link == "identity") spec$table <- with_fixed_signs(spec$table, positions)
  names <- coefficient_names(spec)[positions]
  limits <- lapply(positions, effect_limits, spec, stable)
  spec$table <- as_coefficient_table(list(
    spec$table, new_rows(paste0("sd_", names), "spread", names, lower = 0)
  ))
  check_coefficient_names(spec$table)
  spec$random <- list(limits = limits, points = 1L)
  spec
}

# Under the identity link an effect multiplies its coefficient, which must then keep one sign.
with_fixed_signs <- function(table, positions) {
  for (k in positions[table$lower[positions] == -Inf & table$upper[positions] == Inf]) {
    if (table$role[k] == "covariate" || isTRUE(table$start[k] > 0)) table$lower[k] <- 0
    if (isTRUE(table$start[k] < 0)) table$upper[k] <- 0
  }
  table
}

# The limits of the coefficient at position `k`. Stable feedback must sum to less than 1.
effect_limits <- function(k, spec, stable) {
  table <- spec$table
  identity <- spec$link == "identity"
  if (identity && table$role[k] == "intercept") {
    return(cbind(c(0, family_of(spec)$highest)))
  }
  if (table$role[k] != "feedback" || !stable) {
    return(cbind(c(table$lower[k], table$upper[k])))
  }
  others <- setdiff(table$name[table$role == "feedback"], table$name[k])
  slopes <- matrix(rep(c(0, -1), length(others)), 2, dimnames = list(NULL, others))
  cbind(c(if (identity) 0 else -1, 1), slopes)
}

# Checks the user's `random`, and returns the positions of the coefficients that it names.
check_random <- function(random, spec, panel) {
  if (!is_text(random) || anyDuplicated(random) > 0) {
    abort(
      "random",
      "`random` must name coefficients, each once, not {describe(random)}.",
      "For a random intercept, use `random = \"omega\"`."
    )
  }
  check_known(setdiff(random, shown_names(spec)), shown_names(spec), "random")
  positions <- match(random, coefficient_names(spec))
  if (panel$size == 1) {
    abort(
      "random",
      "`random` needs a panel of several units, but the data are a single series.",
      "Remove `random`. If the data are long, name their unit and time columns in `index`."
    )
  }
  if (!is_separable(spec)) {
    abort(
      "random",
      "`random` cannot be used with `custom()`, or with other units' means, as in `of = \"p\"`.",
      "Each unit's likelihood would depend on the random effects of all units, so the integrals \\
       do not separate.",
      "Remove `random`, or use `cross()` and `net()` of past outcomes instead."
    )
  }
  if (length(random) > core_constants$most_random_effects) {
    abort(
      "random",
      "`random` may name at most three coefficients, not {length(random)}.",
      "Each random effect multiplies the computing time. To let the other coefficients differ \\
       between units, name them in `by_unit`."
    )
  }
  for (k in positions) {
    reason <- why_not_random(k, spec, panel, positions)
    if (!is.null(reason)) {
      abort("random", "`{spec$table$name[k]}` cannot be random: {reason}.")
    }
  }
  positions
}

# The reason why the coefficient at position `k` cannot be among the random `positions`, or NULL.
why_not_random <- function(k, spec, panel, positions) {
  role <- spec$table$role
  if (role[k] == "family") {
    "it is not part of the mean. To let it differ between units, name it in `by_unit`"
  } else if (role[k] == "power") {
    "the power of a network is always common to all units. Remove it from `random`"
  } else if (role[k] == "feedback" && sum(role[positions] == "feedback") > 1) {
    "with random effects on several lags of feedback, some units would not be stable. Keep only one"
  } else if (spec$init == "marginal" && is_dynamic(spec)[k]) {
    "some units would have no marginal mean to start from. Use `init = \"mean\"`"
  } else if (spec$link == "identity") {
    why_mean_leaves_range(k, spec, panel)
  }
}

why_mean_leaves_range <- function(k, spec, panel) {
  row <- pick_rows(spec$table, k)
  if (family_of(spec)$binary && row$role != "intercept") {
    "under the identity link, only a random `omega` keeps a probability in range. Use another link"
  } else if (is_multiplied(spec)[k]) {
    "it is part of a product, so some units' means could be negative. Use `link = \"log\"`"
  } else if (row$role == "covariate" && any(cell_values(panel$covariates[[row$source]]) < 0)) {
    "the covariate has negative values, so some means would be negative. Use `link = \"log\"`"
  }
}

# Can feedback start at the equilibrium of the recursion? `common` flags the common coefficients.
# The equilibrium has no formula if a nonlinear term reads past means.
can_start_at_rest <- function(spec, common, control) {
  all(
    any(spec$table$role == "feedback"), spec$init == "mean", common[sets_overall_mean(spec)],
    !isFALSE(control$stationary), is_separable(spec), spec$nonlinear$inputs$quantity != "mean"
  )
}
