#' A model with the data that it has seen and any that follow, ready to run
#'
#' A bare model has seen nothing. It is given rows that hold its stationary mean, so that its first
#' real row starts there.
#'
#' @param new A value of `read_newdata()`, or `NULL`.
#' @inheritParams read_newdata
#' @param level A numeric vector: where a bare model starts, or `NULL`.
#' @return A list of `spec`, `panel`, `level` and `held_rows`, for `new_design()`; `seen`, the
#'   number of periods before the new ones; the `model`, with any new units; the `places` in it of
#'   the units of `new`; and the `size` that is to be `N` in its terms.
#' @noRd
continue_model <- function(model, new = NULL, level = NULL) {
  is_fit <- inherits(model, "gab_fit")
  size <- if (is_fit || !is.null(model$units)) count_units(model)
  later <- new$panel
  if (!is.null(new)) model <- admit_units(model, new)
  if (!is.null(new$places)) {
    later <- panel_with_units(later, match(model$units, later$units), model$units)
  }
  run <- if (is_fit) sample_past(model, later) else bare_past(model, later, level)
  skipped <- count_skipped(later, model$panel)
  run$seen <- run$panel$periods + skipped
  if (!is.null(new)) {
    if (skipped > 0) later <- delay_panel(later, next_periods(model$panel, skipped))
    run$panel <- append_panel(run$panel, later)
    if (is_fit && is_absorbing(model$spec)) check_absorbed(run$panel, "newdata")
  }
  run$spec$networks <- append_networks(run$spec$networks, new$networks, run$seen)
  c(run, list(
    model = model, places = admitted_places(model, new), size = size %||% count_units(model)
  ))
}

#' @param run A value of `continue_model()`.
#' @noRd
running_design <- function(run) {
  design <- new_design(run$spec, run$panel, threads_for(run$model), run$level, run$held_rows)
  if (run$size != run$panel$size) {
    design[c("tape", "panel_units")] <- list(expression_tape(run$spec, run$size), run$size)
  }
  design$unseen <- run$unseen
  design
}

#' A fit's sample, as a past. A new unit's average of a covariate starts at its first value.
#'
#' @param fit A fit.
#' @param later The panel that follows, or `NULL`.
#' @return The `spec`, `panel`, `level` and `held_rows` of `continue_model()`.
#' @noRd
sample_past <- function(fit, later) {
  spec <- fit$spec
  for (rate in names(Filter(anyNA, spec$centres))) {
    first <- later$covariates[[spec$terms$source[match(rate, spec$terms$name) - 1]]][1, ]
    spec$centres[[rate]] <- overlay(spec$centres[[rate]], rep_len(first, later$size))
  }
  list(spec = spec, panel = fit$panel, level = fit$level, held_rows = count_held_rows(spec))
}

#' The same for a bare model
#'
#' @inheritParams sample_past
#' @inheritParams continue_model
#' @noRd
bare_past <- function(model, later, level) {
  past <- stationary_past(model, later$covariates, level)
  spec <- model$spec
  rows <- past$panel$periods
  delayed <- c(rep(1L, rows), seq_len(max(lengths(spec$networks), 1)))
  spec[c("init", "networks")] <- list("mean", networks_in(spec$networks, delayed))
  spec$centres <- steady_centres(spec, past)
  if (is_absorbing(spec)) {
    # Only the units that are there at first have a past, and it has no event.
    early <- if (is_ragged(later$y)) later$y$first == 0 & span_sizes(later$y) > 0 else TRUE
    early <- rep_len(early, count_units(model))
    y <- rep(pmin(past$level[early], 1 - margin), each = rows)
    y <- plain_if_full(new_ragged(y, 0 * early, rows * early, rows))
    past$panel <- replace_outcomes(past$panel, y)
    past$held_rows <- rows
  }
  c(list(spec = spec), past)
}

#' @param covariates The covariates of the rows to come, or `NULL`.
#' @inheritParams continue_model
#' @noRd
stationary_past <- function(model, covariates, level = NULL) {
  check_past_memory(model$spec, count_units(model))
  level <- level %||% starting_level(model, covariates)
  rows <- max(1L, model_inputs(model$spec)$lag)
  panel <- panel_frame(count_units(model), model$units)
  panel$y <- matrix(level, rows, panel$size, byrow = TRUE)
  panel$periods <- rows
  panel$covariates <- lapply(covariates, function(x) {
    if (is_stored_once(x)) steady_series(x[1, ], rows) else x[rep(1L, rows), , drop = FALSE]
  })
  list(panel = panel, level = level, held_rows = rows + !needs_covariates(model$spec))
}

#' The design on which a fit's own sample is drawn again
#'
#' A level that all units share says nothing of any one of them, so the rows that hold it keep the
#' outcomes that they had.
#'
#' @inheritParams sample_past
#' @noRd
replay_design <- function(fit) {
  if (is_absorbing(fit$spec)) fit$panel <- without_absorption(fit$panel)
  together <- starts_together(fit$spec, fit$panel, fit$common)
  c(design_of(fit), list(course = if (together) "after_held_rows" else "again"))
}

#' @param networks A specification's networks.
#' @param later A named list of networks that replace some of them after `seen` periods.
#' @param seen A count.
#' @noRd
append_networks <- function(networks, later, seen) {
  for (name in names(later)) {
    earlier <- networks[[name]]
    networks[[name]] <- c(earlier[pmin(seq_len(seen), length(earlier))], later[[name]])
  }
  networks
}

#' The averages that the terms that decay have in a stationary past
#'
#' @param spec A specification.
#' @param past A list from `stationary_past()`.
#' @return A list like that of `covariate_centres()`.
#' @noRd
steady_centres <- function(spec, past) {
  entering <- as.matrix(if (spec$link == "log") log1p(past$level) else past$level)
  weights <- which(is_decayed(spec))
  centres <- lapply(weights, function(j) {
    term <- pick_rows(spec$terms, j)
    if (term$quantity == "covariate") {
      return(past$panel$covariates[[term$source]][1, , drop = FALSE])
    }
    t(apply_map(new_map(term, 1, spec), entering))
  })
  if (length(weights) > 0) stats::setNames(centres, spec$terms$name[weights + 1])
}
