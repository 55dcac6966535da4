# Nested fits: their common sample, and the coefficients that only the smaller fit fixes.

# A one-line description of a fit, for the heading of a test table.
describe_nested <- function(fit) {
  labels <- coefficient_names(fit$spec)
  estimated <- any_estimated(fit$fixed)
  common <- labels[estimated & is_common(fit) & !is_random(fit$spec) & !is_spread(fit$spec)]
  fixed <- labels[!estimated & is_shown(fit)]
  toString(c(
    deparse1(fit$formula), family_of(fit$spec)$label,
    if (count_units(fit) > 1 && length(common) > 0) paste("common", enumerate(common)),
    if (has_random(fit$spec)) paste("random", enumerate(labels[is_random(fit$spec)])),
    if (length(fixed) > 0) paste("fixed", enumerate(fixed))
  ))
}

# Refit a list of fits where needed, so that all their likelihoods cover the same observations.
# If any fit starts its feedback at equilibrium, as a fit with random effects does, then all do.
common_sample <- function(fits) {
  fits <- lapply(fits, function(x) if (inherits(x, "gab_fit")) check_model(x, "object") else x)
  check_same_outcomes(fits)
  fits <- lapply(fits, uncorrected, "A test of nested fits")
  at_rest <- any(vapply(fits, function(fit) !is.null(fit$spec$equilibrium_periods), NA))
  initial_rows <- max(vapply(fits, function(fit) count_initial_rows(fit$spec), 0L))
  masks <- drop_null(lapply(fits, function(fit) fit$panel$unscored))
  unscored <- if (length(masks) > 0) join_reasons(unique(masks), fits[[1]]$panel$y)
  lapply(fits, function(fit) {
    spec <- if (at_rest) starting_at_rest(fit$spec, fit$panel, request_of(fit)) else fit$spec
    same_rows <- count_initial_rows(spec) == initial_rows && identical(fit$panel$unscored, unscored)
    if (same_rows && identical(spec, fit$spec)) {
      return(fit)
    }
    fit$spec <- spec
    fit$spec$initial_rows <- initial_rows
    fit$panel["unscored"] <- list(unscored)
    refit <- fit_panel(fit$spec, fit$panel, warm_start_request(fit), fit$initial_means)
    kept <- c("spec", "coefficients", "fixed", "binding", "status")
    replace(fit, kept, refit[kept])
  })
}

check_same_outcomes <- function(fits) {
  if (length(fits) < 2 || !all(vapply(fits, inherits, NA, "gab_fit"))) {
    abort(
      "argument", "`anova()` needs two or more fits from `gab()` or `poisar()`.",
      "To test each term of a single fit, use `drop1()`."
    )
  }
  stored_alike <- length(unique(lapply(fits, function(fit) fit$panel$y))) == 1
  samples <- lapply(fits, function(fit) {
    y <- if (!stored_alike) outcome_matrix(fit$panel) + 0
    sizes <- lapply(stored_roles(fit$spec), function(role) {
      cells <- y %||% outcome_cells(fit$panel)
      sizes_on(fit$panel, cells, role)[!is.na(cell_values(cells))]
    })
    list(is_binary(fit), is_absorbing(fit$spec), fit$spec[c("link", "init")], y, sizes)
  })
  if (length(unique(samples)) > 1) {
    abort(
      "nested",
      "The fits must have the same outcomes, sizes, weights, link, `init` and `absorbing`.",
      "These fits differ in at least one of those, so neither is a special case of the other."
    )
  }
}

check_nested <- function(small, large) {
  null <- null_values(small, large)
  fixed <- for_each_unit(large$fixed, nrow(null))
  places <- places_within(small, large)
  by_unit <- any_estimated(small$fixed) & !is_common(small)
  faults <- c(
    coefficient_names(small$spec)[is.na(places) | (by_unit & is_common(large)[places])],
    coefficient_names(large$spec)[colSums(!is.na(fixed) & (is.na(null) | null != fixed)) > 0]
  )
  if (length(faults) > 0 || count_estimates(small) == count_estimates(large)) {
    abort(
      "nested",
      if (length(faults) > 0) {
        "The fits are not nested, because the larger fit omits or restricts \\
         {enumerate(faults, quote = '`')} where the smaller fit does not."
      } else {
        "The fits are not nested, or are the same model: they have equal numbers of estimates."
      },
      "Compare them with `AIC()`."
    )
  }
  if (sum(large$status$loglik) < sum(small$status$loglik) - 1e-4) {
    warn(
      "nested",
      "The larger fit has a lower log-likelihood than the smaller fit, so the test is not valid.",
      "Either the larger fit is at a local maximum, or the fits are not nested. Fit the larger \\
       model again, with the smaller fit's estimates in `start`."
    )
  }
}

# The larger fit, with its coefficients set to those of the smaller fit and to zero elsewhere.
embed_fit <- function(small, large) {
  large$coefficients <- embed_values(small$coefficients, small, large)
  large
}

# A units-by-coefficients matrix of the values at which the smaller fit fixes the larger fit's
# coefficients, with NA where the smaller fit estimates them.
null_values <- function(small, large) {
  embed_values(for_each_unit(small$fixed, count_units(large)), small, large)
}

# Converts `theta`, a matrix of the smaller fit's coefficients, to the larger fit's coefficients.
# Those that the smaller fit lacks are 0, but an epidemic term that it lacks has a rate near 0.
embed_values <- function(theta, small, large) {
  places <- places_within(small, large)
  logged <- !is_in_exponent(small$spec) & is_in_exponent(large$spec)[places]
  theta[, which(logged)] <- log(pmax(theta[, which(logged)], margin))
  values <- 0 * large$coefficients
  values[, is_epidemic_term(large$spec)] <- 1
  values[, is_block_intercept(large$spec) & lacks_term(small, large)] <- log(margin)
  values[, places[!is.na(places)]] <- theta[, !is.na(places)]
  values
}

# Which of the larger fit's coefficients belong to an epidemic term or a power law that the smaller
# fit lacks? They have no effect in the smaller model.
lacks_term <- function(small, large) {
  table <- large$spec$table
  matched <- seq_along(table$name) %in% places_within(small, large)
  blocks <- c(table$name[matched], table$multiplier[matched])
  (table$role == "epidemic" & !table$multiplier %in% blocks) | (table$role == "power" & !matched)
}

# The position in the larger fit of each of the smaller fit's coefficients, or NA if it has none.
places_within <- function(small, large) {
  keys <- coefficient_keys(small$spec)
  places <- match(keys, coefficient_keys(large$spec))
  fill <- function(places, more) ifelse(is.na(places) & !more %in% places, more, places)
  # A term without decay() is the same as that term with a decay rate of 0.
  bare <- replace(coefficient_keys(large$spec, bare = TRUE), places[!is.na(places)], NA)
  places <- fill(places, match(keys, bare))
  # A user can give a parameter of nonlinear() the name of the coefficient that it stands for.
  named <- match(coefficient_names(small$spec), coefficient_names(large$spec))
  is_parameter <- small$spec$table$role == "parameter" | large$spec$table$role[named] == "parameter"
  places <- fill(places, ifelse(is_parameter, named, NA))
  # An intercept is the exponential of an endemic term that has only an intercept.
  endemic <- which(is_endemic_intercept(large$spec))
  intercept <- small$spec$table$role == "intercept" & !is_constant(small$spec)
  if (length(endemic) > 0) places[intercept] <- endemic
  # Likewise, a dynamic term is an epidemic term that has only an intercept.
  table <- large$spec$table
  terms <- match(paste("epidemic", keys), coefficient_keys(large$spec))
  terms <- fill(terms, match(paste("epidemic", keys), coefficient_keys(large$spec, bare = TRUE)))
  intercepts <- replace(table$multiplier, !is_block_intercept(large$spec), "")
  fill(places, match(table$name[terms], intercepts))
}
