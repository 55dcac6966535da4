# Fits of a changed formula to the data of an earlier fit.

# The fit without the terms that have these `labels`. Linear terms are removed by fixing their
# coefficients at 0, as `glm()` drops their columns, so the user's data are not needed. Any other
# term takes a refit of the call in `env`.
without_terms <- function(fit, labels, env) {
  positions <- lapply(labels, term_positions, spec = fit$spec, env = env)
  change <- formula_change("-", labels, env)
  if (any(lengths(positions) == 0)) {
    return(refit_formula(fit, change, env))
  }
  positions <- unlist(positions)
  spec <- fit$spec
  positions <- c(positions, which(is_spread(spec))[random_positions(spec) %in% positions])
  spec$table$constant[positions] <- 0
  request <- request_of(fit)
  request$fixed[, positions] <- 0
  if (!is.null(request$start)) request$start[, positions] <- NA
  smaller <- suppressMessages(fit_panel(spec, fit$panel, request), "gab_message_collinear")
  fit$formula <- bare_formula(stats::update.formula(fit$formula, change))
  finish_refit(smaller, fit)
}

# Completes a result of fit_panel() with the formula, the call and the options of the `original`
# fit.
finish_refit <- function(fit, original) {
  kept <- c("formula", "call", "response_values", "sts_variables", "index", "absent", "appended")
  kept <- intersect(kept, names(original))
  fit[kept] <- original[kept]
  fit <- with_shocks(fit, original$shocks)
  warn_about_fit(fit)
  fit
}

# The formula `. ~ . - a - b`, or the same with another `operator`, for `update()`.
formula_change <- function(operator, labels, env) {
  stats::as.formula(paste(c(". ~ .", labels), collapse = paste0(" ", operator, " ")), env)
}

# Refits with a changed formula, evaluating the call in `env`. The call's arguments may
# name coefficients that the change drops. The data must be those that were fitted.
refit_formula <- function(fit, change, env) {
  call <- update(fit, change, evaluate = FALSE)
  what <- "The model must be fitted again, but its original call"
  for (name in intersect(coefficient_arguments, names(call))) {
    value <- evaluate(call[[name]], NULL, env, "refit", what)
    call[[name]] <- structure(list(value), class = "gab_inherited")
  }
  refit <- evaluate(call, NULL, env, "refit", what)
  changed <- changed_data(fit, refit)
  if (length(changed) > 0) {
    abort(
      "refit", "The data have changed since the model was fitted: {enumerate(changed)}.",
      "Fit the model again, or restore the original data."
    )
  }
  refit
}

# Names the data (outcomes, covariates, sizes or networks) that both fits use, but that differ.
changed_data <- function(first, second) {
  differs <- function(a, b) !isTRUE(all.equal(a, b, tolerance = 1e-10))
  differing <- function(a, b) {
    keys <- intersect(names(a), names(b))
    keys[as.logical(Map(differs, a[keys], b[keys]))]
  }
  same_response <- identical(first$formula[[2]], second$formula[[2]])
  if (same_response && differs(outcome_cells(first$panel), outcome_cells(second$panel))) {
    return("the outcomes")
  }
  variables <- differing(first$panel$variables$values, second$panel$variables$values)
  if (is.null(first$panel$variables)) {
    variables <- differing(first$panel$covariates, second$panel$covariates)
  }
  roles <- differing(first$panel$covariates[size_keys], second$panel$covariates[size_keys])
  roles <- names(size_keys)[size_keys %in% roles]
  if (differs(unscored_for(first$panel, "subset"), unscored_for(second$panel, "subset"))) {
    roles <- c(roles, "subset")
  }
  variables <- c(setdiff(variables, size_keys), vapply(first$spec$sizes[roles], `[[`, "", "name"))
  sprintf("`%s`", c(variables, differing(first$spec$networks, second$spec$networks)))
}
