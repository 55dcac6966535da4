#' All that a search needs, with the covariates in a basis
#'
#' @param design The design of `spec` and `panel`.
#' @param basis A value of `find_basis()`.
#' @inheritParams plan_search
#' @return A list of `spec`, `design`, `plan` and `basis`.
#' @noRd
pose_search <- function(spec, panel, design, request, basis = find_basis(spec, design, request)) {
  data <- rebase_data(panel, design, basis)
  plan <- plan_search(spec, data$panel, rebase_request(request, basis))
  list(spec = spec, design = data$design, plan = plan, basis = basis)
}

#' Run a search
#'
#' @param posed A value of `pose_search()`.
#' @return The value of `core_fit()`, with the coefficients of the original covariates.
#' @noRd
maximise <- function(posed) {
  found <- run_search(posed$design, posed$plan, posed$spec)
  found$theta <- from_basis(found$theta, posed$basis)
  found
}

#' @param design A design.
#' @param plan A value of `plan_search()`.
#' @param spec A specification.
#' @noRd
run_search <- function(design, plan, spec) {
  plan$control$threads <- threads_for(plan)
  if (length(plan$common) == 0 && is_separable(spec)) {
    return(fit_blocks(design, plan))
  }
  if (!is.null(plan$scan_start)) {
    plan$starts <- c(plan$starts, memory_starts(design, plan, spec))
  }
  core_fit(design, plan)
}

#' Starts for the common coefficients, where units have their own feedback
#'
#' The scan finds each unit's feedback, but which of its peaks is highest depends on the common
#' coefficients: large ones suit a short memory, and small ones a long. So they start from their
#' estimates at each of several memories.
#'
#' @inheritParams run_search
#' @return A list of matrices.
#' @noRd
memory_starts <- function(design, plan, spec) {
  role <- coefficient_roles(spec)
  own <- setdiff(which(role %in% c("feedback", "rate")), plan$common)
  own <- own[colSums(is.na(plan$held[, own, drop = FALSE])) > 0]
  if (length(own) == 0) {
    return(list())
  }
  memories <- c(0.5, 0.8, 0.93, 0.98, 0.995, if (plan$region$lower[own[1]] < 0) c(-0.6, -0.95))
  starts <- lapply(memories, function(beta) {
    at_memory <- plan
    at_memory$starts <- list()
    values <- ifelse(role[own] == "rate", abs(beta), beta * (own == own[1]))
    at_memory$held[, own] <- overlay(plan$held[, own, drop = FALSE], t(values))
    found <- core_fit(design, at_memory)
    shared <- found$theta[1, plan$common]
    if (all(is.finite(found$loglik))) replace(plan$scan_start, plan$common, shared)
  })
  drop_null(starts)
}

#' Fit units that are separate problems, in pieces if there are many
#'
#' Pieces are whole blocks of the core's, so the result does not depend on them.
#'
#' @inheritParams run_search
#' @noRd
fit_blocks <- function(design, plan) {
  if (!is_large(as.numeric(design$units) * design$periods)) {
    return(core_fit(design, plan))
  }
  size <- run_length(design$units, design$periods, 2e7, core_machine()$block_units)
  pieces <- split_evenly(design$units, size)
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
