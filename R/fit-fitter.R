# The fitter behind `gab()` and `poisar()`. `args` lists the arguments of `gab()`, and `family`.
fit_formula <- function(call, args) {
  control <- as_control(args$control)
  given <- with_own_index(args$data, args$index)
  data <- as_data(given$data)
  zeros <- absent_is_zero(args$absent, given$index)
  spec <- parse_formula(args$formula, args$family, args$link, args$init, data)
  spec <- with_absorbing(spec, args$absorbing)
  if (length(args$formula) != 3) {
    abort("formula", "`formula` needs a response on its left, as in `y ~ own(1) + feedback(1)`.")
  }
  source <- new_source(spec, data, given$index, environment(args$formula), "data", zeros)
  read <- read_panel(spec, args$formula[[2]], source)[c("spec", "panel")]
  panel <- read$panel
  if (is_absorbing(spec)) check_absorbed(panel, "data")
  check_groups_found(spec$networks)
  spec <- bind_networks(read$spec, panel)
  args <- without_dropped(args, coefficient_names(spec))
  request <- list(
    held = with_constants(spread_coefficients(args$fixed, spec, panel, "fixed"), spec, "fixed"),
    start = if (!is.null(args$start)) spread_coefficients(args$start, spec, panel, "start"),
    common = common_names(args$common, spec),
    control = control
  )
  request$held <- hold_duplicates(spec, panel, request$held)
  check_held(spec, panel, request$held)
  check_estimable(spec, panel, request)
  if (is.null(given$index)) {
    warn_if_transposed(panel, request)
  }

  fit <- fit_panel(spec, panel, request)
  fit$formula <- bare_formula(args$formula)
  fit$call <- bare_call(call, fit)
  fit$response_values <- response_values(args$formula[[2]], source, panel)
  fit$index <- given$index
  fit$absent <- if (zeros) 0
  fit <- with_shocks(fit, args$shocks)
  report_trouble(fit)
  fit
}

# Removes the coefficients that are not in `labels` from any `common`, `fixed` or `start` that
# `refit_formula()` passed on.
without_dropped <- function(args, labels) {
  for (name in c("common", "fixed", "start")) {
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
# `level` has initial means to keep, or is NULL to take them from the data. The initial means and
# centres in `design` are ignored.
fit_panel <- function(spec, panel, request, level = NULL,
                      design = new_design(spec, panel, threads_for(request))) {
  design["level"] <- list(level %||% panel_level(spec, panel, shared_names(request, panel)))
  spec$centres <- covariate_centres(spec, panel)
  design <- with_centres(design, spec$centres)
  columns <- examine_columns(spec, design, request)
  held <- if (any(columns$redundant == 1)) hold_redundant(spec, panel, request$held, columns)
  if (!is.null(held) && !identical(held, request$held)) {
    request$held <- held
    columns <- examine_columns(spec, design, request)
  }
  request$held <- hold_idle_rates(spec, request)
  posed <- pose_search(spec, panel, design, request, find_basis(spec, design, request, columns))
  plan <- posed$plan
  found <- maximise(posed)
  colnames(found$theta) <- coefficient_names(spec)
  check_found(found, panel, request)

  shared <- shared_names(request, panel)
  fit <- new_model(spec, found$theta, panel$units, shared)
  fit$panel <- panel
  fit$level <- initial_levels(found)
  fit["start"] <- list(request$start)
  fit$held <- request$held
  fit$status <- unit_status(spec, found, plan, shared)
  fit$search <- plan$search
  fit$control <- request$control
  class(fit) <- c(if (spec$family == "bernoulli") "gab" else "poisar", "gab_fit", class(fit))
  fit
}

# Each unit's initial mean. A unit with no observations gets the average of the others, in case it
# appears in new data.
initial_levels <- function(found) {
  unseen <- is.na(found$level)
  if (any(unseen)) replace(found$level, unseen, mean(found$level[!unseen])) else found$level
}

# The fit's `status` data frame, from a result of `core_fit()`.
unit_status <- function(spec, found, plan, shared) {
  role <- coefficient_roles(spec)
  theta <- found$theta
  moved_by <- function(roles) c((theta != 0) %*% (role %in% roles)) > 0
  bits <- found$binding
  tally <- identity
  if (all(colnames(theta) %in% shared)) {
    bits[] <- Reduce(bitwOr, unique(bits)) # A constraint in one unit binds all units.
    tally <- sum
  }
  total <- tally(found$total)
  degenerate <- total == 0 | (spec$family == "bernoulli" & total == tally(found$terms))
  list2DF(list(
    loglik = found$loglik,
    nobs = found$terms,
    converged = found$converged,
    constraints = binding_constraints(plan$region, theta, bits, is.na(plan$held)),
    drift = is_linear(spec) & moved_by("feedback") &
      !moved_by(c("dynamic", "covariate", "product")),
    degenerate = rep_len(degenerate, nrow(theta)),
    diverging = c(NA, names(role))[found$runaway + 1],
    passes = found$passes
  ))
}
