#' A model with the data that it has seen and any that follow, ready to run
#'
#' A bare model has seen nothing. It is given rows that hold its stationary mean, so that its first
#' real row starts there.
#'
#' @param new A value of `read_newdata()`, or `NULL`.
#' @inheritParams read_newdata
#' @return A list of `spec`, `panel`, `level` and `held_rows`, for `new_design()`; and `seen`, the
#'   number of periods before the new ones.
#' @noRd
continue_model <- function(model, new = NULL) {
  spec <- model$spec
  if (inherits(model, "gab_fit")) {
    past <- list(panel = model$panel, level = model$level, held_rows = count_held_rows(spec))
  } else {
    past <- stationary_past(model, new$panel$covariates)
    delayed <- c(rep(1L, past$panel$periods), seq_len(max(lengths(spec$networks), 1)))
    spec[c("init", "networks")] <- list("mean", networks_in(spec$networks, delayed))
    spec$centres <- steady_centres(spec, past)
  }
  skipped <- count_skipped(new$panel, model$panel)
  past$seen <- past$panel$periods + skipped
  if (!is.null(new)) {
    padded <- panel_window(new$panel, c(rep(1L, skipped), seq_len(new$panel$periods)))
    y <- outcome_matrix(padded)
    y[seq_len(skipped), ] <- NA
    if (skipped > 0) {
      between <- next_periods(model$panel, skipped)
      padded[c("time", "labels")] <- list(
        c(between$time, new$panel$time), c(between$labels, new$panel$labels)
      )
    }
    past$panel <- append_panel(past$panel, replace_outcomes(padded, y))
  }
  spec$networks <- append_networks(spec$networks, new$networks, past$seen)
  c(list(spec = spec), past)
}

#' @param run A value of `continue_model()`.
#' @inheritParams forecast_rows
#' @noRd
running_design <- function(model, run) {
  new_design(run$spec, run$panel, threads_for(model), run$level, run$held_rows)
}

#' @param covariates The covariates of the rows to come, or `NULL`.
#' @inheritParams read_newdata
#' @noRd
stationary_past <- function(model, covariates) {
  check_past_memory(model$spec, count_units(model))
  level <- starting_level(model, covariates)
  rows <- max(1L, model_inputs(model$spec)$lag)
  panel <- panel_frame(count_units(model), model$units)
  panel$y <- matrix(level, rows, panel$size, byrow = TRUE)
  panel$periods <- rows
  panel$covariates <- lapply(covariates, function(x) x[rep(1L, rows), , drop = FALSE])
  list(panel = panel, level = level, held_rows = rows + !needs_covariates(model$spec))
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
