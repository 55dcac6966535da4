# A fit's random effects, and the model at given values of them.

# Each unit's posterior `mode` and `sd`, as matrices of units by effects. The effects are
# standardised, so the prior has mode 0 and standard deviation 1.
posterior_modes <- function(fit, design = design_of(fit)) {
  core_posterior_modes(design, fit$coefficients, fit$control$lanes, threads_for(fit))
}

# The model without random effects that a fit becomes if its effects are known. `effects` is like a
# posterior mode, with a row for each unit or one row for all. The other coefficients keep their
# positions.
at_effects <- function(fit, effects) {
  spec <- fit$spec
  if (!has_random(spec)) {
    return(fit)
  }
  fit$coefficients[] <- core_at_effects(core_effects(spec), fit$coefficients, effects)
  if (nrow(effects) > 1) spec$table$sharing[random_positions(spec)] <- "unit"
  kept <- !is_spread(spec)
  spec$table <- pick_rows(spec$table, kept)
  spec$random <- NULL
  fit$spec <- spec
  for (name in intersect(c("coefficients", "fixed", "start"), names(drop_null(fit)))) {
    fit[[name]] <- fit[[name]][, kept, drop = FALSE]
  }
  fit$binding$bounds <- fit$binding$bounds[, kept, drop = FALSE]
  fit
}

# The model of a unit whose effects are 0.
at_centre <- function(fit) {
  at_effects(fit, matrix(0, 1, sum(is_spread(fit$spec))))
}

# The posterior modes of the random effects, which the functions in R/theory-*.R treat as known.
# Returns NULL if there are no random effects.
likeliest_effects <- function(model) {
  if (has_random(model$spec)) posterior_modes(model)$mode
}

# Like check_model(), but also fixes any random effects at their posterior modes.
check_theory_model <- function(x, name = deparse1(substitute(x))) {
  x <- check_model(x, name)
  at_effects(x, likeliest_effects(x))
}

# Refuses a fit with random effects for a `tool` that adds up scores by period.
check_no_random <- function(fit, tool, remedy) {
  if (has_random(fit$spec)) {
    abort(
      "random",
      "{tool} is not available for a fit with random effects. It needs a separate score for each \\
       period, but a unit's random effect ties all its periods together.",
      "{remedy}"
    )
  }
}
