#' Specify a model
#'
#' A model is a formula with coefficients. It can be simulated, studied and used to predict, and a
#' fit from [gab()] or [poisar()] can stand wherever a model can.
#'
#' @param formula A formula of [terms][gab_terms]. It needs no response.
#' @param coef A named numeric vector of coefficients for all units, or a units-by-coefficients
#'   matrix. A coefficient of a `nonlinear()` or `custom()` term defaults to its `start`.
#' @param units The number of units, or a character vector of their names. By default, as many as
#'   `coef` has rows or a network has nodes, or else one.
#' @param link A string: the function of the mean that the terms add up to.
#' @param absorbing A flag: does a unit leave after its first event? See [gab()].
#' @param family `"poisson"`, or `"negbin"` for a negative binomial whose variance is
#'   `mean + dispersion * mean^2`; `dispersion` is then one of the coefficients.
#'
#' @details
#' Under the identity link the mean must stay in range in every state: a probability may touch 0
#' and 1 but not leave them, and an intensity may not turn negative. Where that depends on
#' covariates or on a `custom()` term, it is checked as the model runs. The other links put no
#' restriction on the coefficients.
#'
#' A factor's coefficients are named as in [lm()], such as `ratingB`. In `newdata` it may have any
#' of those levels, and one other, which is the reference.
#'
#' @return An object of class `gab_model`; for counts, also of class `poisar_model`.
#' @examples
#' # Figure 1(c) of Bykhovskaya and Meddahi (2026).
#' gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.05, alpha1 = 0.1, gamma1 = 0.2, beta1 = 0.6),
#'   units = 5
#' )
#' poisar_model(~ own(1) + feedback(1), c(omega = 0.2, alpha1 = 0.2, beta1 = 0.75))
#' @export
gab_model <- function(formula, coef, units = 1,
                      link = c("identity", "logit", "probit", "cloglog"), absorbing = FALSE) {
  spec <- with_absorbing(parse_formula(formula, "bernoulli", check_choice(link)), absorbing)
  specify(spec, formula, if (!missing(coef)) coef, if (!missing(units)) units)
}

#' @rdname gab_model
#' @export
poisar_model <- function(formula, coef, units = 1, link = c("identity", "log"),
                         family = c("poisson", "negbin")) {
  spec <- parse_formula(formula, check_choice(family), check_choice(link))
  specify(spec, formula, if (!missing(coef)) coef, if (!missing(units)) units)
}

# The body of `gab_model()` and `poisar_model()`. `coef` and `units` are `NULL` if not given.
specify <- function(spec, formula, coef, units) {
  frame <- model_units(units, coef, spec$networks)
  spec <- name_covariates(spec, if (is.null(dim(coef))) names(coef) else colnames(coef))
  spec <- bind_networks(spec, frame)
  theta <- spread_coefficients(coef, spec, frame, "coef")
  defaults <- spread_coefficients(own_parameters(spec)$start, spec, frame, "start")
  defaults[, spec$endemic$coefficients] <- NA
  theta <- with_constants(overlay(theta, defaults), spec, "coef")
  absent <- colnames(theta)[colSums(is.na(theta)) > 0]
  if (length(absent) > 0) {
    abort("coefficient", "`coef` has no value for {enumerate(absent, 10, '`')}.")
  }
  check_signs(spec, theta, "coef")
  if (!needs_covariates(spec)) {
    each <- if (length(row_covariates(spec)) > 0) for_each_unit(theta, frame$size) else theta
    check_range(spec, each, frame, "coef", summed_reach(spec, each))
  }
  common <- shared_names(list(held = theta), frame)
  new_model(spec, for_each_unit(theta, frame$size), frame$units, common, bare_formula(formula))
}

# A `panel_frame()` of the units, taken from `units`, the rows of `coef` or the first network.
model_units <- function(units, coef, networks) {
  graph <- if (length(networks) > 0) network_units(networks[[1]], names(networks)[1])
  by_unit <- NROW(coef) > 1 && !is.null(dim(coef))
  names <- if (is.character(units)) units else if (by_unit) rownames(coef)
  size <- if (is.character(units)) length(units) else units
  size <- check_count(size %||% (if (by_unit) nrow(coef)) %||% graph$dim[1] %||% 1, name = "units")
  check_memory(size * (100 + 50 * NCOL(rbind(coef))), "The model", "Use fewer `units`.")
  names <- unit_names(names %||% graph$names[[1]], "units")
  panel_frame(size, if (length(names) == size) names)
}

# The `dim` and `names` of a user's network or a `new_grouping()`, or `NULL` if they are unknown.
network_units <- function(W, name) {
  if (inherits(W, "gab_grouping")) {
    return(if (!is.null(W$value)) list(dim = length(W$value), names = list(names(W$value))))
  }
  if (length(W) > 0) network_edges(if (changes_over_time(W)) W[[1]] else W, name)
}

# Infer the covariate columns of a model without data from `given`, the names of its coefficients.
name_covariates <- function(spec, given) {
  blocks <- covariate_blocks(spec)
  if (length(blocks) == 0) {
    return(spec)
  }
  others <- setdiff(given, c(coefficient_names(spec), endemic_intercept))
  endemic <- !is.null(blocks$endemic) & startsWith(as.character(others), "endemic_")
  labels <- list(main = others[!endemic], endemic = sub("endemic_", "", others[endemic]))
  env <- environment(blocks$main$terms)
  is_data <- function(name) NROW(get0(name, env)) != 1
  variables <- Filter(is_data, variables_in(covariate_variables(spec)))
  about <- Map(columns_named, blocks, labels[names(blocks)])
  spec$covariates$named <- levels_named(blocks$main, about$main)
  if (!is.null(blocks$endemic)) {
    spec$covariates$endemic$named <- levels_named(blocks$endemic, about$endemic)
  }
  adopt_columns(spec, about, setdiff(variables, new_source(spec, NULL, NULL, NULL, "")$networks))
}

# Recover factor levels from column names, as "B" from "ratingB". `about` is from `columns_named()`.
# Returns a list of levels named by variable, or `NULL` if there are none.
levels_named <- function(block, about) {
  variables <- term_variables(block$terms)
  stems <- vapply(lapply(variables, undecayed), deparse1, "", backtick = TRUE)
  named <- list()
  for (j in which(!about$offset)) {
    used <- about$uses[[j]]
    pattern <- paste0("\\Q", stems[used], "\\E(.*)", collapse = ":")
    name <- if (about$decays[j]) sub("_weight$", "", about$name[j]) else about$name[j]
    levels <- regmatches(name, regexec(pattern, name, perl = TRUE))[[1]][-1]
    for (k in which(nzchar(levels))) {
      label <- names(variables)[used[k]]
      named[[label]] <- union(named[[label]], levels[k])
    }
  }
  if (length(named) > 0) named
}

# Match coefficient names to the terms of a covariate block, and return their `describe_columns()`.
# A name consists of its term's variables, each followed by any factor level or column name.
# `labels` must not have the block's prefix.
columns_named <- function(block, labels) {
  terms <- block$terms
  variables <- term_variables(terms)
  decays <- vapply(variables, is_decay, NA)
  stems <- vapply(lapply(variables, undecayed), deparse1, "", backtick = TRUE)
  patterns <- vapply(term_uses(terms), function(used) {
    ending <- if (any(decays[used])) "_weight$"
    paste0("^", paste0("\\Q", stems[used], "\\E.*", collapse = ":"), ending)
  }, "")
  weights <- if (any(decays)) labels[endsWith(as.character(labels), "_weight")]
  labels <- setdiff(labels, sub("_weight$", "_decay", weights))
  dynamic <- vapply(variables, is_multipliable, NA)
  wanted <- vapply(term_uses(terms), function(used) !all(dynamic[used]), NA)
  term <- vapply(labels, function(label) {
    fits <- which(wanted & vapply(patterns, grepl, NA, label, perl = TRUE))
    c(fits[which.max(nchar(patterns[fits]))], 0L)[1]
  }, 0L)
  absent <- attr(terms, "term.labels")[setdiff(which(wanted), term)]
  if (length(absent) > 0) {
    abort("coefficient", "`coef` has no value for the covariate {enumerate(absent, 10, '`')}.")
  }
  term <- sort(term[term > 0])
  offsets <- as.integer(attr(terms, "offset"))
  describe_columns(terms, c(names(term), names(variables)[offsets]), unname(c(term, -offsets)))
}
