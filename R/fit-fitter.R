# The fitter behind `gab()` and `poisar()`. `args` lists the arguments of `gab()`, and `family`.
# Its `sizes` are results of unevaluated(), and its `env` is where the call was made.
fit_formula <- function(call, args) {
  control <- as_control(args$control)
  given <- with_own_index(args$data, args$index)
  data <- as_data(given$data)
  zeros <- absent_is_zero(args$absent, given$index)
  args$formula <- expand_dot(plain_formula(args$formula), data, given$index)
  from_sts <- undefined_sts_variables(args$formula, data, lapply(args$sizes, `[[`, "expr"))
  data <- with_sts_variables(data, from_sts, args$formula[[2]], environment(args$formula))
  read <- read_sample(args, data, given$index, zeros)
  panel <- read$panel
  if (is_absorbing(read$spec)) check_absorbed(panel, "data")
  check_groups_found(read$spec$networks)
  spec <- bind_networks(read$spec, panel)
  mention_isolated_units(spec, panel)
  spec$initial_rows <- control$initial_rows
  args <- without_dropped(args, coefficient_names(spec), "random")
  spec <- with_random_effects(spec, args$random, panel, control$stationary)
  args <- without_dropped(args, coefficient_names(spec))
  request <- list(
    fixed = with_constants(read_coefficients(args$fixed, spec, panel, "fixed"), spec, "fixed"),
    start = if (!is.null(args$start)) read_coefficients(args$start, spec, panel, "start"),
    common = read_sharing(args$common, args$by_unit, spec),
    control = control
  )
  if (has_random(spec)) {
    check_random_request(spec, panel, request)
    spec <- starting_at_rest(spec, panel, request)
  }
  fit <- fit_checked(spec, panel, request, wide = is.null(given$index))
  fit$formula <- bare_formula(args$formula)
  fit$call <- bare_call(call, fit)
  fit$response_values <- response_values(args$formula[[2]], read$source, panel)
  if (any(from_sts %in% names(data))) fit$sts_variables <- from_sts
  fit$index <- given$index
  fit$absent <- if (zeros) 0
  fit <- with_shocks(fit, args$shocks)
  warn_of_log_offset(fit$spec)
  warn_about_fit(fit)
  fit
}

# Parses the formula and reads its data. Returns the `spec`, the `panel` and its `source`.
read_sample <- function(args, data, index, zeros) {
  formula <- args$formula
  sizes <- read_size_arguments(args$sizes, data, args$env)
  of_events <- families[[args$family]]$binary
  if (of_events && length(formula) == 3 && is_paired_response(formula[[2]], index)) {
    if (!is.null(sizes$size)) {
      abort(
        "argument",
        "The response `cbind(events, others)` already gives the number of trials.",
        "Leave out `trials`."
      )
    }
    sizes$size <- paired_trials(formula[[2]], data, environment(formula))
  }
  family <- if (of_events && !is.null(sizes$size)) "binomial" else args$family
  spec <- parse_formula(formula, family, args$link, args$init, data, args$absorbing)
  if (length(formula) != 3) {
    abort("formula", "`formula` needs a response on its left, as in `y ~ own(1) + feedback(1)`.")
  }
  source <- new_source(spec, data, index, environment(formula), "data", zeros)
  source$sizes <- sizes
  read <- read_panel(with_size_records(spec, sizes), formula[[2]], source)
  for (role in names(sizes)) {
    in_call <- replace(source, "env", list(args$env))
    read$spec$sizes[[role]]$constants <- response_values(sizes[[role]]$expr, in_call, read$panel)
  }
  list(spec = read$spec, panel = read$panel, source = source)
}

# `fit_panel()`, after the checks of a user's request. `wide` data may have been transposed.
fit_checked <- function(spec, panel, request, wide = FALSE) {
  spec <- with_sample_sizes(spec, panel)
  request$fixed <- fix_duplicate_terms(spec, panel, request$fixed)
  check_fixed(spec, panel, request$fixed)
  check_estimable(spec, panel, request)
  if (wide) warn_if_transposed(panel, request)
  fit_panel(spec, panel, request)
}

# The arguments that name coefficients.
coefficient_arguments <- c("common", "fixed", "start", "random", "by_unit")

# refit_formula() passes on arguments that may name coefficients of dropped terms. This removes from
# those arguments any name that is not in `labels`.
without_dropped <- function(args, labels, arguments = coefficient_arguments) {
  for (name in arguments) {
    if (!inherits(args[[name]], "gab_inherited")) next
    x <- args[[name]][[1]]
    if (is.list(x) && !is.data.frame(x)) x <- unlist(x)
    given <- colnames(x) %||% (if (is.character(x)) x else names(x))
    kept <- given %in% labels | sub("^[^:]*:", "", given) %in% labels
    if (!all(kept)) x <- if (is.null(dim(x))) x[kept] else x[, kept, drop = FALSE]
    args[name] <- list(x)
  }
  args
}

# Fits a specification to a panel, without warnings. The result has no call or formula.
# `initial_means` is NULL to take them from the data. The initial means and centres in `design` are
# ignored.
fit_panel <- function(spec, panel, request, initial_means = NULL,
                      design = new_design(spec, panel, threads_for(request))) {
  together <- sample_initial_means(spec, panel, equal_across_units(request, panel))
  design["initial_means"] <- list(initial_means %||% together)
  spec$centres <- covariate_centres(spec, panel)
  if (!is.null(spec$equilibrium_periods)) spec$equilibrium_periods <- panel$periods
  design <- with_random_parts(with_centres(design, spec$centres), spec)
  found <- search_panel(spec, panel, design, request)
  request$fixed <- found$fixed

  spec <- with_found_quadrature(spec, found)
  fit <- new_model(spec, found$theta, panel$units, equal_across_units(request, panel))
  fit$panel <- panel
  fit$initial_means <- found_initial_means(found)
  fit["start"] <- list(request$start)
  fit$fixed <- request$fixed
  fit$binding <- found$binding
  fit$status <- unit_status(fit, found)
  fit$search <- found$search
  fit$control <- request$control
  class(fit) <- c(if (is_binary(fit)) "gab" else "poisar", "gab_fit", class(fit))
  fit
}

# Each unit's initial mean. A unit with no observations gets the average of the others, in case it
# appears in new data.
found_initial_means <- function(found) {
  means <- found$initial_means
  if (anyNA(means)) replace(means, is.na(means), mean(means, na.rm = TRUE)) else means
}

# The fit's `status` data frame, from a result of search_panel().
unit_status <- function(fit, found) {
  table <- fit$spec$table
  units <- count_units(fit)
  moved_by <- function(roles) c((found$theta != 0) %*% (table$role %in% roles)) > 0
  tally <- if (is_pooled(fit)) sum else identity
  total <- tally(found$total)
  degenerate <- total == 0 | (is_binary(fit) & total == tally(found$size))
  list2DF(list(
    loglik = found$loglik,
    nobs = found$terms,
    converged = found$converged,
    constraints = rep_len(describe_binding(fit$binding, table$name), units),
    drift = is_linear(fit$spec) & moved_by("feedback") &
      !moved_by(c("dynamic", "covariate", "product")),
    degenerate = rep_len(degenerate, units),
    diverging = c(NA, table$name)[confirm_diverging(fit, found$diverging) + 1],
    passes = found$passes
  ))
}

# The search reports a coefficient as diverging if its last step was large, given the covariate's
# largest value. A single outlier can cause a false report, in which the estimate has almost no
# effect on the other rows. `positions` has each unit's diverging coefficient, or 0. Returns
# `positions` with the false reports set to 0.
confirm_diverging <- function(fit, positions) {
  keys <- c("", column_keys(fit$spec))[positions + 1]
  units <- which(nzchar(keys))
  if (length(units) == 0) {
    return(positions)
  }
  shared <- is_common(fit)[positions[units]]
  for (same in split(units, ifelse(shared, -positions[units], units))) {
    k <- positions[same[1]]
    x <- fit$panel$covariates[[keys[same[1]]]]
    if (!is_common(fit)[k] && ncol(x) > 1) x <- x[, same, drop = FALSE]
    sizes <- abs(cell_values(x))
    typical <- stats::median(sizes[sizes > 0])
    outlying <- max(sizes) > 100 * typical && abs(fit$coefficients[same[1], k]) * typical < 0.1
    if (isTRUE(outlying)) positions[same] <- 0L
  }
  positions
}
