# Turns a formula into a specification: a model without coefficient values or data. Names are
# looked up in `data` first. The result has `family`, `link`, `init`, the flag `absorbing`, and:
# * `table`: the coefficient table (see new_rows()). add_column_coefficients() adds the covariates
#   once their columns are known.
# * `networks`: the user's networks by key, until bind_networks() converts them.
# The other elements are NULL unless they apply:
# * `summed`, `by_source`, `power_laws`: the user's names for some networks, by key. See
#   network_rule().
# * `nonlinear`: see parse_nonlinear(). `custom`: see `term_constructors`.
# * `covariates`: a list whose `blocks` come from covariate_terms(). They are `main`, `endemic`,
#   one for each epidemic term, and `nonlinear` for the covariates that nonlinear() reads.
#   add_covariates() adds what it needs to compute the same columns for new data.
# * `centres`: see covariate_centres(). `initial_rows`: see count_initial_rows().
# * `random`: see R/spec-random.R.
# * `equilibrium_periods`: if feedback starts at the recursion's equilibrium, the number of periods
#   in the sample. See src/core/model/equilibrium.h.
parse_formula <- function(formula, family, link, init = "mean", data = NULL, absorbing = FALSE) {
  if (!inherits(formula, "formula")) {
    abort("formula", "`formula` must be a formula such as `y ~ own(1)`, not {describe(formula)}.")
  }
  formula <- plain_formula(formula)
  env <- environment(formula) %||% globalenv()
  context <- list(env = env, data = data, response = if (length(formula) == 3) formula[[2]])
  written <- split_sum(formula[[length(formula)]])
  epidemic <- vapply(written, is_package_call, NA, "epidemic", env)
  epidemics <- lapply(written[epidemic], build_epidemic, context)
  summands <- lapply(written[!epidemic], mark_decay, env)
  parts <- lapply(summands[vapply(summands, is_model_term, NA)], build_term, data, env)
  nonlinear <- join_nonlinear(parts, context)
  blocks <- parse_blocks(summands, nonlinear, context, any(epidemic))
  custom <- drop_null(lapply(parts, `[[`, "custom"))[1][[1]]
  spec <- list(
    family = family, link = link, init = init, absorbing = check_flag(absorbing),
    table = NULL, networks = list(), nonlinear = nonlinear, custom = custom
  )
  others <- c(blocks$main$dynamic, mean_networks(nonlinear, data, env))
  spec <- add_networks(spec, c(parts, epidemics, others))
  spec$table <- as_coefficient_table(list(
    if (is.null(custom)) intercept_row(blocks),
    term_table(spec, c(parts, epidemics, implied_terms(blocks$main, parts))),
    power_rows(spec), family_rows(family)
  ))
  if (any(epidemic)) blocks <- append(blocks, epidemic_blocks(spec$table, epidemics), 1)
  if (length(blocks) > 1 || length(attr(blocks$main$terms, "variables")) > 1) {
    spec$covariates <- list(blocks = blocks)
  }
  check_combination(spec, length(written))
  spec
}

# The blocks of covariates, except those of `epidemic` terms. NULL if the model has no covariates.
parse_blocks <- function(summands, nonlinear, context, epidemic) {
  read <- if (!is.null(nonlinear)) expression_covariates(nonlinear$expr)
  if (!epidemic && length(read) == 0 && all(vapply(summands, is_model_term, NA))) {
    return(NULL)
  }
  endemic <- vapply(summands, is_package_call, NA, "endemic", context$env)
  drop_null(list(
    main = covariate_terms(summands[!endemic], context),
    endemic = endemic_terms(summands[endemic], context),
    nonlinear = if (length(read) > 0) covariate_terms(read, context)
  ))
}

# The core always has an intercept. It is fixed at 0 if the formula removes or replaces it.
intercept_row <- function(blocks) {
  absent <- !is.null(blocks$endemic) || identical(attr(blocks$main$terms, "intercept"), 0L)
  new_rows("omega", "intercept", constant = if (absent) 0 else NA_real_)
}

# A row for the power of each set of distances.
power_rows <- function(spec) {
  distances <- unique(unname(spec$power_laws))
  if (length(distances) > 0) new_rows(paste0("power_", distances), "power", distances)
}

# The dynamic terms that a `*` implies, and that are not also written alone.
implied_terms <- function(block, parts) {
  if (length(block$dynamic) == 0) {
    return(NULL)
  }
  written <- unlist(lapply(parts, function(part) if (!part$decays) input_keys(part$rows)))
  alone <- block$dynamic[names(block$dynamic) %in% attr(block$terms, "term.labels")]
  Filter(function(part) !input_keys(part$rows) %in% written, unname(alone))
}

# The rows of some results of build_term(), in the order that ?gab_terms documents.
term_table <- function(spec, parts) {
  if (length(parts) == 0) {
    return(NULL)
  }
  rows <- lapply(parts, `[[`, "rows")
  decays <- rep(vapply(parts, `[[`, NA, "decays"), lengths(lapply(rows, `[[`, "name")))
  rows <- bind_rows(rows)
  if (spec$link != "identity") rows$lower[rows$role != "parameter"] <- -Inf
  if (!is.null(spec$summed)) {
    # A sum over a network would otherwise have the name of the mean over that network.
    summed <- rows$source %in% names(spec$summed)
    clashing <- summed & paste(rows$term, decays) %in% paste(rows$term, decays)[!summed]
    rows$name[clashing] <- rows$term[clashing] <- sprintf("%s_sum", rows$term[clashing])
  }
  epidemic <- !is.na(rows$constant)
  inner <- ifelse(decays, sprintf("decay(%s)", rows$term), rows$term)
  rows$name[epidemic] <- sprintf("epidemic(%s)", inner[epidemic])

  kind <- 3 * match(rows$quantity, c("outcome", "mean", "predictor", "")) +
    match(rows$over, c("self", "panel", "network"))
  rank <- (kind * length(kind) + match(rows$source, rows$source)) * (max_lag + 1) + rows$lag
  if (!is.unsorted(rank + decays / 2)) {
    return(with_rates(rows, decays))
  }
  sorted <- order(rank, decays)
  with_rates(pick_rows(rows, sorted), decays[sorted])
}

# Collects the networks of some results of build_term().
add_networks <- function(spec, parts) {
  parts <- unname(parts)[lengths(lapply(parts, `[[`, "networks")) > 0]
  for (name in if (length(parts) > 0) c("networks", names(new_network_rule()))) {
    found <- unlist(lapply(parts, `[[`, name), recursive = FALSE)
    spec[[name]] <- found[!duplicated(names(found))]
  }
  spec
}
