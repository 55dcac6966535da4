#' Specify a model with known coefficients
#'
#' @description
#' `gab_model()` builds a model of yes/no events from a formula and coefficients that you choose.
#' `poisar_model()` does the same for counts. Neither needs data. Use such a model to
#' [simulate()][simulate.gab_model()] data, to study its [stability()], or to
#' [predict()][predict.gab_model()] from published estimates. The usual call is
#'
#' ```
#' gab_model(~ own(1) + feedback(1), c(omega = 0.02, alpha1 = 0.2, beta1 = 0.6), units = 10)
#' ```
#'
#' To estimate the coefficients from data, use [gab()] or [poisar()]. Their fits can be used
#' wherever a model can.
#'
#' @param formula A formula of [terms][gab_terms]. It needs no response.
#' @param coef A named numeric vector of coefficients that all units share, or a matrix with a row
#'   for each unit and a named column for each coefficient. [gab_terms] gives the names. A
#'   coefficient of a `nonlinear()` or `custom()` term defaults to its value in that term's `start`.
#' @param units The number of units, or a character vector of their names. The default is the number
#'   of rows of `coef`, or the number of nodes of the formula's network, or else 1.
#' @param link A string that names the link function. Under `"identity"`, the default, the terms add
#'   up to the conditional mean itself. Models of events also allow `"logit"`, `"probit"` and
#'   `"cloglog"`. Models of counts also allow `"log"`.
#' @param absorbing A flag. Use `TRUE` if a unit leaves after its first event. See the section
#'   "Absorbing events" of [gab()].
#' @param family A string that names the distribution of a count, given the past. The default is
#'   `"poisson"`. `"negbin"` is the negative binomial, whose variance is
#'   `mean + dispersion * mean^2`. `dispersion` is then one of the coefficients.
#' @param trials,exposure The [size][gab_sizes] of each unit: the number of members of a cohort
#'   (`trials`), or a measure such as population (`exposure`). Give one number, a numeric vector
#'   with a value for each unit, or the name of a variable that `newdata` will supply.
#'
#' @section Allowed coefficients:
#' Under the identity link, the conditional mean must stay in its range whatever the past outcomes
#' are. A probability may equal 0 or 1, but may not leave that range. An expected count may not be
#' negative. Coefficients that break this rule are an error. If the range depends on covariates or
#' on a `custom()` term, it is checked only when the model is simulated or used to predict.
#'
#' The other links keep the conditional mean in range for any coefficients.
#'
#' @section Factors:
#' Name the coefficients of a factor as [lm()] would, such as `ratingB` for level `B` of `rating`.
#' In `newdata`, the factor may have any of the levels that have a coefficient. It may also have one
#' other level, which is taken as the reference level.
#'
#' @return An object of class `gab_model`. A model of counts also has the class `poisar_model`.
#' @examples
#' # Five units with contagion, as in Figure 1(c) of Bykhovskaya and Meddahi (2026).
#' model <- gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.05, alpha1 = 0.1, gamma1 = 0.2, beta1 = 0.6),
#'   units = 5
#' )
#' model
#'
#' # The long-run probability of an event is 0.05 / (1 - 0.1 - 0.2 - 0.6) = 0.5.
#' stationary_mean(model)
#'
#' # Simulate 2,000 periods, and estimate the coefficients from them.
#' y <- simulate(model, n = 2000, seed = 1)[[1]]$y
#' coef(gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE))
#'
#' # One series of counts.
#' poisar_model(~ own(1) + feedback(1), c(omega = 0.2, alpha1 = 0.2, beta1 = 0.75))
#' @export
gab_model <- function(formula, coef, units = 1,
                      link = c("identity", "logit", "probit", "cloglog"), absorbing = FALSE,
                      trials = NULL) {
  size <- model_size("trials", unevaluated(substitute(trials), trials))
  family <- if (is.null(size)) "bernoulli" else "binomial"
  spec <- parse_formula(formula, family, choose_link(link, family), absorbing = absorbing)
  specify(spec, formula, if (!missing(coef)) coef, if (!missing(units)) units, size)
}

#' @rdname gab_model
#' @export
poisar_model <- function(formula, coef, units = 1, link = c("identity", "log"),
                         family = c("poisson", "negbin"), exposure = NULL) {
  size <- model_size("exposure", unevaluated(substitute(exposure), exposure))
  family <- check_choice(family)
  spec <- parse_formula(formula, family, choose_link(link, family))
  specify(spec, formula, if (!missing(coef)) coef, if (!missing(units)) units, size)
}

# The body of `gab_model()` and `poisar_model()`. `coef` and `units` are `NULL` if not given.
# `size` is from model_size().
specify <- function(spec, formula, coef, units, size = NULL) {
  if (length(size$value) > 1) units <- units %||% names(size$value) %||% length(size$value)
  frame <- model_units(units, coef, stats::setNames(spec$networks, network_names(spec)))
  spec <- add_named_columns(spec, if (is.null(dim(coef))) names(coef) else colnames(coef))
  spec <- bind_networks(spec, frame)
  theta <- read_coefficients(coef, spec, frame, "coef")
  theta <- with_constants(fill_defaults(theta, spec$table$start), spec, "coef")
  absent <- colnames(theta)[colSums(is.na(theta)) > 0]
  if (length(absent) > 0) {
    abort(
      "coefficient",
      "`coef` has no value for {enumerate(absent, 10, '`')}.",
      "Give a named value for every coefficient of the formula."
    )
  }
  check_signs(spec, theta, "coef")
  spec <- with_model_size(spec, size, frame, theta)
  if (!needs_covariates(spec)) {
    each <- if (length(rowwise_coefficients(spec)) > 0) for_each_unit(theta, frame$size) else theta
    check_range(spec, each, frame, "coef", neighbour_sum_range(spec, each))
  }
  common <- equal_across_units(list(fixed = theta), frame)
  new_model(spec, for_each_unit(theta, frame$size), frame$units, common, bare_formula(formula))
}

# The record of a model's trials or exposure, or NULL. If the argument names a variable that does
# not exist yet, `newdata` must supply that variable later.
model_size <- function(argument, given) {
  if (is.null(given)) {
    return(NULL)
  }
  value <- if (is.name(given$expr)) {
    tryCatch(given$value(), error = function(error) as.character(given$expr))
  } else {
    evaluate(quote(value()), given, baseenv(), "argument", "`{argument}`")
  }
  if (is.function(value)) value <- deparse1(given$expr)
  if (is_text(value, 1)) {
    return(new_size_record(argument, as.name(value)))
  }
  if (!is.null(value)) {
    c(new_size_record(argument, if (is.name(given$expr)) given$expr), list(value = value))
  }
}

# Stores a result of model_size() for the units of `frame`. Under the log link, lagged counts enter
# relative to an overall rate. A model has no sample, so that rate is the equilibrium of its
# intercept and feedback.
with_model_size <- function(spec, size, frame, theta) {
  if (is.null(size)) {
    return(spec)
  }
  size$last <- if (!is.null(size$value)) unit_sizes(plain_values(size$value), size$argument, frame)
  if (link_of(spec)$logs_inputs) {
    sum_of <- function(role) rowSums(theta[, spec$table$role == role, drop = FALSE])
    rate <- mean(exp(sum_of("intercept") / (1 - sum_of("feedback"))))
    size$rate <- if (is.finite(rate)) rate else 1
  }
  with_size_records(spec, list(size = size))
}

unit_sizes <- function(value, argument, frame) {
  is_valid <- is.numeric(value) && is.null(dim(value)) && length(value) %in% c(1, frame$size) &&
    all(is.finite(value), value > 0, argument != "trials" | (value == round(value) & value < 2^31))
  if (!is_valid) {
    abort(
      "argument",
      "`{argument}` must be a positive {if (argument == 'trials') 'whole ' else ''}number, or one \\
       for each of the {frame$size} unit{?s}, not {describe(value)}.",
      "If the sizes change over time, give the name of a variable that `newdata` will have."
    )
  }
  if (length(value) > 1) {
    value <- value[order(place_units(names(value), frame$units, argument, frame$size))]
  }
  as.numeric(value)
}

# An `empty_panel()` of the units, taken from `units`, the rows of `coef` or the first network.
model_units <- function(units, coef, networks) {
  graph <- if (length(networks) > 0) network_units(networks[[1]], names(networks)[1])
  by_unit <- NROW(coef) > 1 && !is.null(dim(coef))
  names <- if (is.character(units)) units else if (by_unit) rownames(coef)
  size <- if (is.character(units)) length(units) else units
  size <- check_count(size %||% (if (by_unit) nrow(coef)) %||% graph$dim[1] %||% 1, name = "units")
  check_memory(size * (100 + 50 * NCOL(rbind(coef))), "The model", "Use fewer `units`.")
  names <- unit_names(names %||% graph$names, "units")
  empty_panel(size, if (length(names) == size) names)
}

# The `dim` and `names` of a user's network or a `new_grouping()`, or `NULL` if they are unknown.
network_units <- function(W, name) {
  if (inherits(W, "gab_grouping")) {
    return(if (!is.null(W$value)) list(dim = length(W$value), names = list(names(W$value))))
  }
  if (length(W) > 0) network_edges(if (changes_over_time(W)) W[[1]] else W, name)
}
