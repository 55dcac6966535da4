# Units in one block of the core's work: kBlockUnits in src/core/fit.h.
block_units <- 8

#' Run a search
#'
#' @param design A design.
#' @param plan A value of `plan_search()`.
#' @param spec A specification.
#' @return The value of `core_fit()`.
#' @noRd
maximise <- function(design, plan, spec) {
  plan$control$threads <- threads_for(plan)
  if (length(plan$common) == 0 && is_separable(spec)) {
    return(fit_blocks(design, plan))
  }
  estimated <- which(colSums(is.na(plan$held)) > 0)
  own_feedback <- any(coefficient_roles(spec)[setdiff(estimated, plan$common)] == "feedback")
  if (own_feedback && plan$search == "global" && nrow(plan$held) == 1) {
    # The scan finds each unit's feedback, but the common coefficients need a start of their own.
    pooled <- replace(plan, c("common", "common_region"), list(estimated, plan$region))
    plan$starts <- c(plan$starts, list(core_fit(design, pooled)$theta[1, , drop = FALSE]))
  }
  core_fit(design, plan)
}

#' Fit units that are separate problems, in pieces if there are many
#'
#' Pieces are whole blocks of the core's, so the result does not depend on them.
#'
#' @inheritParams maximise
#' @noRd
fit_blocks <- function(design, plan) {
  pieces <- split_work(design$units, design$periods, 2e7, block_units)
  parts <- distribute(length(pieces), work = fit_piece, function(piece) {
    units <- pieces[[piece]]
    list(design = pick_design_units(design, units), plan = pick_plan_units(plan, units))
  })
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  lapply(stats::setNames(nm = names(parts[[1]])), function(name) {
    do.call(if (name == "theta") rbind else c, lapply(parts, `[[`, name))
  })
}

#' @param task A list of a `design` and a `plan`.
#' @noRd
fit_piece <- function(task) {
  task$plan$control$threads <- threads_for(task$plan)
  core_fit(task$design, task$plan)
}
