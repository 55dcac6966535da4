# Collects the inputs of `maximise()`, with the covariates transformed to `basis`.
prepare_search <- function(spec, panel, design, request,
                           basis = find_basis(spec, design, request)) {
  data <- rebase_data(spec, panel, design, basis)
  plan <- plan_search(spec, data$panel, rebase_request(spec, request, basis))
  list(spec = spec, design = data$design, plan = plan, basis = basis)
}

# Runs the search, and returns the result of `core_fit()` with `theta` in the original basis.
maximise <- function(search) {
  found <- run_search(search$design, search$plan, search$spec)
  found$theta <- from_basis(found$theta, search$basis)
  found
}

# The search's tolerances suit weights that average 1. The scale of the weights does not change the
# estimates, unless they vary within a unit that has random effects.
run_search <- function(design, plan, spec) {
  if (!has_weights(spec) || (has_random(spec) && !design$weights_by_unit)) {
    return(search_design(design, plan, spec))
  }
  weights <- design$series[[design$weight_channel]]
  scale <- max(mean(cell_values(weights)), 1e-300)
  design$series[[design$weight_channel]] <- with_values(weights, cell_values(weights) / scale, TRUE)
  found <- search_design(design, plan, spec)
  replace(found, "loglik", list(found$loglik * scale))
}

search_design <- function(design, plan, spec) {
  plan$control$threads <- threads_for(plan)
  if (length(plan$common) == 0 && can_split_units(spec) && !has_random(spec)) {
    return(fit_blocks(design, plan))
  }
  if (!is.null(plan$scan_start)) {
    plan$starts <- c(plan$starts, memory_starts(design, plan, spec))
  }
  core_fit(design, plan)
}

# A list of starts for the common coefficients, for models with unit-specific feedback or rates. The
# scan finds each unit's feedback, but the highest local maximum depends on the common coefficients:
# large values favour weak feedback, and small values favour strong feedback. So the common
# coefficients start from their estimates at each of several fixed values of the feedback.
memory_starts <- function(design, plan, spec) {
  role <- coefficient_roles(spec)
  specific <- setdiff(which(role %in% c("feedback", "rate")), plan$common)
  specific <- specific[colSums(is.na(plan$fixed[, specific, drop = FALSE])) > 0]
  if (length(specific) == 0) {
    return(list())
  }
  memories <- c(0.5, 0.8, 0.93, 0.98, 0.995, if (plan$region$lower[specific[1]] < 0) c(-0.6, -0.95))
  starts <- lapply(memories, function(beta) {
    at_memory <- plan
    at_memory$starts <- list()
    values <- ifelse(role[specific] == "rate", abs(beta), beta * (specific == specific[1]))
    at_memory$fixed[, specific] <- fill_defaults(plan$fixed[, specific, drop = FALSE], t(values))
    found <- core_fit(design, at_memory)
    common <- found$theta[1, plan$common]
    if (all(is.finite(found$loglik))) replace(plan$scan_start, plan$common, common)
  })
  drop_null(starts)
}

# Fits units that are separate problems, in pieces if the panel is large. Each piece is a whole
# number of the core's blocks, so the split does not change the result.
fit_blocks <- function(design, plan) {
  if (!is_large(as.numeric(design$units) * design$periods)) {
    return(core_fit(design, plan))
  }
  size <- chunk_size(design$units, design$periods, 2e7, core_machine()$block_units)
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

fit_piece <- function(task) {
  task$plan$control$threads <- threads_for(task$plan)
  core_fit(task$design, task$plan)
}
