# Turns a formula into a specification: a model without coefficients or data. Names are looked up in
# `data` first. Returns a list of `family` ("bernoulli", "poisson" or "negbin"), `link`, `init` and:
# * `terms`: the linear terms (see new_rows()). Covariates are added once their columns are known.
# * `networks`: a named list of the user's networks, until bind_networks() converts them.
# * `covariates`: a `terms` object and what predict() needs to rebuild its columns, or NULL.
# * `nonlinear`, `custom`: those terms, or NULL.
# The remaining elements are NULL unless they apply:
# * `constants`: coefficients fixed by the formula and hidden from users (offsets, a zero `omega`).
# * `centres`: see covariate_centres().
# * `summed`: the names of the networks whose rows are not normalised.
# * `absorbing`: see with_absorbing().
# * `products`, `endemic`: see adopt_columns() and add_endemic().
parse_formula <- function(formula, family, link, init = "mean", data = NULL) {
  if (!inherits(formula, "formula")) {
    abort("formula", "`formula` must be a formula such as `y ~ own(1)`, not {describe(formula)}.")
  }
  env <- environment(formula) %||% globalenv()
  summands <- lapply(split_sum(formula[[length(formula)]]), mark_decay, env)
  context <- list(env = env, data = data, response = if (length(formula) == 3) formula[[2]])
  endemic <- vapply(summands, is_endemic, NA, env)
  parts <- lapply(summands[vapply(summands, is_model_term, NA)], build_term, data, env)
  covariates <- parse_covariates(summands[!endemic], summands[endemic], context)
  nonlinear <- join_nonlinear(lapply(parts, `[[`, "nonlinear"), data, env)
  spec <- list(
    family = family, link = link, init = init, terms = dynamic_rows(parts, covariates),
    networks = list(), covariates = covariates, nonlinear = nonlinear,
    custom = drop_null(lapply(parts, `[[`, "custom"))[1][[1]]
  )
  spec <- add_networks(spec, c(parts, covariates$dynamic, mean_networks(nonlinear, data, env)))
  if (any(endemic) || isTRUE(attr(covariates$terms, "intercept") == 0)) {
    spec$constants <- c(omega = 0)
  }
  spec["covariates"] <- list(settle_covariates(spec, context))
  check_combination(spec, length(summands))
  spec
}

# The result of covariate_terms() plus `endemic`, or NULL if the formula has only dynamic terms.
parse_covariates <- function(summands, endemic, context) {
  if (length(endemic) > 0 || !all(vapply(summands, is_model_term, NA))) {
    c(covariate_terms(summands, context), list(endemic = endemic_terms(endemic, context)))
  }
}

# The table of linear dynamic terms: those written alone, and the main effects implied by `*`.
dynamic_rows <- function(parts, covariates) {
  rows <- bind_rows(lapply(parts, `[[`, "rows"))
  if (length(covariates$dynamic) == 0) {
    return(order_terms(rows))
  }
  alone <- names(covariates$dynamic) %in% attr(covariates$terms, "term.labels")
  implied <- covariates$dynamic[alone]
  implied <- Filter(function(row) !row$name %in% rows$name, lapply(unname(implied), `[[`, "rows"))
  order_terms(if (length(implied) > 0) bind_rows(c(list(rows), implied)) else rows)
}

# Collects the networks of `parts` (results of build_term()) in `spec$networks` and `spec$summed`.
add_networks <- function(spec, parts) {
  parts <- unname(parts)[lengths(lapply(parts, `[[`, "networks")) > 0]
  if (length(parts) == 0) {
    return(spec)
  }
  networks <- unlist(lapply(parts, `[[`, "networks"), recursive = FALSE)
  summed <- vapply(parts, function(part) isTRUE(part$summed), NA)
  both <- intersect(names(networks)[summed], names(networks)[!summed])
  if (length(both) > 0) {
    abort(
      "term", "`{both[1]}` is both summed and averaged over.",
      "Give one use a copy under another name."
    )
  }
  spec$networks <- as.list(networks[!duplicated(names(networks))])
  spec$summed <- unique(names(networks)[summed])
  if (length(spec$summed) == 0) spec$summed <- NULL
  spec
}

# The final `spec$covariates`: NULL if the model reads no covariate, and otherwise with only the
# `rows` of each dynamic term in a product, not its networks.
settle_covariates <- function(spec, context) {
  if (is.null(spec$covariates) && is.null(spec$nonlinear)) {
    return(NULL)
  }
  if (length(covariate_variables(spec)) == 1 && is.null(spec$covariates$endemic)) {
    return(if (length(plain_covariates(spec)) > 0) covariate_terms(list(), context))
  }
  replace(spec$covariates, "dynamic", list(lapply(spec$covariates$dynamic, `[[`, "rows")))
}

# Sorts the linear terms into the order documented in ?gab_terms.
order_terms <- function(rows) {
  kind <- 3 * match(rows$quantity, c("outcome", "mean", "predictor")) +
    match(rows$over, c("self", "panel", "network"))
  rank <- (kind * length(kind) + match(rows$source, rows$source)) * (max_lag + 1) + rows$lag
  rates <- which(rows$quantity == "decayed")
  # A decay's weight and rate stay together, after the same term without decay.
  rank[rates] <- rank[rates - 1] <- rank[rates - 1] + 0.5
  if (is.unsorted(rank)) pick_rows(rows, order(rank)) else rows
}

# Checks that the terms, family and link are compatible. `summands` counts the formula's terms.
check_combination <- function(spec, summands) {
  check_distinct(coefficient_names(spec))
  if (!is.null(spec$custom) && (summands > 1 || spec$link != "identity")) {
    abort("term", "`custom()` gives the whole mean, so it takes no other term and no link.")
  }
  if (spec$family != "bernoulli" && spec$link == "identity" && any(spec$terms$signed)) {
    abort(
      "term",
      "A count has no upper limit, so with `signed = TRUE` the intensity could turn negative.",
      "Use `link = \"log\"`, under which coefficients may take either sign."
    )
  }
  if (!is.null(spec$covariates$endemic) && spec$link != "identity") {
    abort("term", "`endemic()` is for the identity link. Under another, its terms are covariates.")
  }
  check_start_rule(spec)
  check_product_limit(spec)
}

# Checks that the model supports `init = "marginal"`, if that was requested.
check_start_rule <- function(spec) {
  if (spec$init != "marginal") {
    return(invisible())
  }
  special <- length(c(spec$covariates$endemic, spec$covariates$dynamic, spec$summed)) > 0 ||
    has_decay(spec) || any(vapply(term_variables(spec$covariates$terms), is_decay, NA))
  if (!is_linear(spec) || special || !spec$link %in% c("identity", "log")) {
    abort(
      "argument",
      "`init = \"marginal\"` needs a linear model with the identity or the log link, and no \\
       `endemic()`, `decay()`, product of a dynamic term, or `normalise = FALSE`.",
      "Use `init = \"mean\"`."
    )
  }
}

# If `absorbing` is TRUE, records that a unit leaves the panel after its first event.
with_absorbing <- function(spec, absorbing) {
  if (!check_flag(absorbing)) {
    return(spec)
  }
  inputs <- bind_rows(c(list(model_inputs(spec)), unname(spec$covariates$dynamic)))
  if (is.null(spec$custom) && any(inputs$quantity == "outcome" & inputs$over == "self")) {
    abort(
      "term",
      "With `absorbing = TRUE` a unit that is still there has had no event, so `own()`, or `y` in \\
       `nonlinear()`, is always 0. Remove it."
    )
  }
  spec$absorbing <- TRUE
  spec
}

# Checks a term's use of the package's decay(), and replaces the function name with `decay_mark`.
mark_decay <- function(expr, env) {
  if (!"decay" %in% all.names(expr) || !calls_ours(expr, "decay", env)) {
    return(expr)
  }
  inner <- if (call_name(expr) == "decay" && length(expr) == 2) expr[[2]]
  name <- call_name(inner)
  refused <- c(
    formula_operators, setdiff(names(term_constructors), multipliable_terms), "endemic", "offset",
    "stats::offset"
  )
  if (is.null(inner) || name %in% refused || calls_ours(inner, "decay", env)) {
    abort(
      "term",
      "`{deparse1(expr)}` is not supported. `decay()` is a term of its own, and wraps one of \\
       `own()`, `cross()`, `net()` or a covariate.",
      "Give each term its own `decay()`, write arithmetic inside `I()`, and hold a rate with \\
       `fixed`."
    )
  }
  as.call(list(decay_mark, inner))
}
