# Join a model's past data to `new`, a result of `read_newdata()`, for `continuation_design()`. A
# model with no data gets artificial past rows at `initial_means` (by default its stationary mean),
# so that its first real row starts there.
# Returns `spec`, `panel`, `initial_means` and `initial_rows`, for `new_design()`; `seen`, the
# number of periods before the new ones; the `model`, with any new units; `places`, the positions of
# the units of `new` in that model; and `size`, the value of `N` in the model's terms.
continue_model <- function(model, new = NULL, initial_means = NULL) {
  is_fit <- inherits(model, "gab_fit")
  size <- if (is_fit || !is.null(model$units)) count_units(model)
  later <- new$panel
  if (!is.null(new)) model <- adapt_to_units(model, new)
  if (!is.null(new$places)) {
    later <- panel_with_units(later, match(model$units, later$units), model$units)
  }
  run <- if (is_fit) sample_past(model, later) else artificial_past(model, later, initial_means)
  skipped <- count_skipped(later, model$panel)
  run$seen <- run$panel$periods + skipped
  if (!is.null(new)) {
    if (skipped > 0) later <- delay_panel(later, next_periods(model$panel, skipped))
    run$panel <- join_panels(run$panel, later, run$spec)
    if (is_fit && is_absorbing(model$spec)) check_absorbed(run$panel, "newdata")
  }
  run$spec$networks <- append_networks(run$spec$networks, new$networks, run$seen)
  c(run, list(
    model = model, places = newdata_positions(model, new), size = size %||% count_units(model)
  ))
}

# The design for a result of `continue_model()`.
continuation_design <- function(run) {
  threads <- threads_for(run$model)
  design <- new_design(run$spec, run$panel, threads, run$initial_means, run$initial_rows)
  if (run$size != run$panel$size) {
    design[c("tape", "panel_units")] <- list(expression_tape(run$spec, run$size), run$size)
  }
  design$unseen <- run$unseen
  design
}

# A fit's sample, as the past of the panel `later` (which may be NULL). For a new unit, the decaying
# average of a covariate starts at the covariate's first value.
sample_past <- function(fit, later) {
  spec <- fit$spec
  for (rate in names(Filter(anyNA, spec$centres))) {
    first <- later$covariates[[spec$table$source[spec$table$rate == rate]]][1, ]
    spec$centres[[rate]] <- fill_defaults(spec$centres[[rate]], rep_len(first, later$size))
  }
  list(
    spec = spec, panel = fit$panel, initial_means = fit$initial_means,
    initial_rows = count_initial_rows(spec)
  )
}

# An artificial past for a model with no data, in the format of `sample_past()`.
artificial_past <- function(model, later, initial_means) {
  past <- stationary_past(model, later$covariates, initial_means)
  spec <- model$spec
  rows <- past$panel$periods
  delayed <- c(rep(1L, rows), seq_len(max(lengths(spec$networks), 1)))
  spec[c("init", "networks")] <- list("mean", networks_in(spec$networks, delayed))
  spec$centres <- stationary_centres(spec, past)
  if (is_absorbing(spec)) {
    # Only the units present in the first period have a past, and that past has no events.
    early <- if (is_ragged(later$y)) later$y$first == 0 & span_sizes(later$y) > 0 else TRUE
    early <- rep_len(early, count_units(model))
    y <- rep(pmin(past$initial_means[early], 1 - margin), each = rows)
    y <- plain_if_full(new_ragged(y, 0 * early, rows * early, rows))
    past$panel <- replace_outcomes(past$panel, y)
    past$initial_rows <- rows
  }
  c(list(spec = spec), past)
}

# Enough past rows for the longest lag, with outcomes at `initial_means` (by default the stationary
# mean) and covariates at their first future values.
stationary_past <- function(model, covariates, initial_means = NULL) {
  check_past_memory(model$spec, count_units(model))
  initial_means <- initial_means %||% default_initial_mean(model, covariates)
  rows <- max(1L, model_inputs(model$spec)$lag)
  panel <- empty_panel(count_units(model), model$units)
  panel$y <- matrix(initial_means, rows, panel$size, byrow = TRUE)
  panel$periods <- rows
  panel$covariates <- lapply(covariates, function(x) {
    if (is_stored_once(x)) constant_series(x[1, ], rows) else x[rep(1L, rows), , drop = FALSE]
  })
  initial_rows <- rows + !needs_covariates(model$spec)
  list(panel = panel, initial_means = initial_means, initial_rows = initial_rows)
}

# The design for simulating a fit's own sample again. An initial mean that is common to all units
# says nothing about any single unit, so in that case the initial rows keep their observed outcomes.
resimulation_design <- function(fit) {
  if (is_absorbing(fit$spec)) fit$panel <- without_absorption(fit$panel)
  together <- has_common_start(fit$spec, fit$panel, is_common(fit))
  c(design_of(fit), list(course = if (together) "after_initial_rows" else "again"))
}

# Switch to the networks in the named list `later` after `seen` periods.
append_networks <- function(networks, later, seen) {
  for (name in names(later)) {
    earlier <- networks[[name]]
    networks[[name]] <- c(earlier[pmin(seq_len(seen), length(earlier))], later[[name]])
  }
  networks
}

# The decaying averages in a result of `stationary_past()`, in the format of `covariate_centres()`.
stationary_centres <- function(spec, past, present = rep(TRUE, past$panel$size)) {
  entering <- as.matrix(past$initial_means)
  if (link_of(spec)$logs_inputs) entering <- log1p(entering)
  weights <- which(is_decayed(spec))
  centres <- lapply(weights, function(j) {
    term <- pick_rows(spec$table, j)
    if (term$quantity == "covariate") {
      return(past$panel$covariates[[term$source]][1, , drop = FALSE])
    }
    t(apply_map(new_map(term, 1, spec, present), entering))
  })
  if (length(weights) > 0) stats::setNames(centres, spec$table$rate[weights])
}

# Appends one panel to another. Lagged products in the later panel then read the earlier one.
join_panels <- function(first, second, spec) {
  panel <- append_panel(first, second)
  panel$covariates <- multiply_lagged(panel$covariates, spec, panel$y)
  panel
}
