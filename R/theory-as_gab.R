#' Convert a count model into a binary model of many units
#'
#' @description
#' `as_gab()` turns a Poisson autoregression for a total into a binary model for the units that make
#' up that total. Use it when events are too rare to fit a model to each unit. It is the reverse of
#' [poisson_limit()].
#'
#' The usual call is `as_gab(poisar(rowSums(y) ~ own(1) + feedback(1)), shares = y)`, where `y` is a
#' periods-by-units matrix of events.
#'
#' @section The binary model:
#' Each unit receives a share of the total. If unit \eqn{i} of \eqn{N} has the share
#' \eqn{s_i}{s[i]}, its probability of an event is
#' \deqn{p_{it} = s_i \omega + N s_i \alpha \bar y_{t-1} + \beta p_{i,t-1},}{
#'   p[i, t] = s[i] omega + N s[i] alpha mean(y[, t-1]) + beta p[i, t-1],}
#' where \eqn{\omega}{omega}, \eqn{\alpha}{alpha} and \eqn{\beta}{beta} are the coefficients of the
#' count model. Other lags, covariates and a `nonlinear()` term are divided among the units in the
#' same way. The units' probabilities then add up exactly to the conditional mean of the count
#' model.
#'
#' @section Estimating a model of rare events:
#' When events are rare, the likelihood of the panel splits into two parts: a Poisson likelihood for
#' the total, and a multinomial likelihood for the shares (Section 4 of Bykhovskaya and Meddahi,
#' 2026). The usual call above estimates the two parts separately. A unit with no events gets a
#' share of zero, and so a probability of zero.
#'
#' @section Limits:
#' * The probability of a unit with a large share could exceed 1 if most units had an event in the
#'   same period. Such a model is allowed, because it is meant for rare events. If a probability
#'   does exceed 1, it is set to 1, with a warning.
#' * Independent events cannot reproduce the overdispersion of a negative binomial model. The
#'   dispersion is therefore dropped, with a warning.
#'
#' @param x A model from [poisar_model()] or a fit from [poisar()], for one series of counts. It
#'   must have the identity link. It must have no `custom()`, `endemic()` or `epidemic()` term, no
#'   product of a dynamic term and a covariate, and no exposure or weights.
#' @param units The number of units, or a character vector of their names. It is not needed if
#'   `shares` is given.
#' @param shares How to divide the total among the units. `NULL` gives equal shares. A numeric
#'   vector gives a weight for each unit. A periods-by-units panel of events makes each unit's rate
#'   of events its weight. The weights are scaled to sum to 1.
#' @return A binary model of class `gab_model`, as from [gab_model()].
#' @examples
#' # Fit a count model to the daily number of stocks that fell sharply.
#' train <- sp100[rownames(sp100) < "2023", ]
#' total <- poisar(rowSums(train) ~ own(1) + feedback(1))
#'
#' # With equal shares, all 94 stocks have the same coefficients.
#' as_gab(total, units = 94)
#'
#' # A unit with twice the share has twice the omega and gamma1, but the same beta1.
#' model <- as_gab(total, shares = rep(c(1, 2), 47))
#' head(coef(model, matrix = TRUE), 3)
#' @export
as_gab <- function(x, units = NULL, shares = NULL) {
  x <- check_theory_model(x)
  check_recurrent(x)
  if (is_binary(x) || count_units(x) > 1 || x$spec$link != "identity" || !is.null(x$spec$custom)) {
    abort(
      "argument",
      "`x` must be a model of one series of counts, with the identity link and no `custom()`."
    )
  }
  check_aggregable(x)
  shares <- read_shares(shares, units)
  spec <- binary_spec(x$spec)
  theta <- share_coefficients(x, spec, shares)
  common <- equal_across_units(list(fixed = theta), list(size = length(shares)))
  model <- new_model(spec, theta, names(shares), common, spec_formula(spec))
  count <- if (has_closed_form(x) && !needs_covariates(spec)) closed_form_mean(x, NULL)
  if (isTRUE(count * max(shares) > 1)) {
    abort(
      "range",
      "A mean count of {signif(count, 3)} is too many for these {length(shares)} unit{?s}: the \\
       unit with the largest share would have a probability of {signif(count * max(shares), 3)}.",
      "Use more `units`, or more equal `shares`."
    )
  }
  warn_of_dispersion(dispersions(x))
  model
}

warn_of_dispersion <- function(dispersion) {
  if (dispersion > 0) {
    warn(
      "dispersion",
      "The dispersion of {signif(dispersion, 3)} is dropped. The total of the binary model has \\
       the same conditional mean, but varies no more than a Poisson count.",
      "To simulate a total that varies more, add a common shock with `rho` in `simulate()`."
    )
  }
}

# The units' shares, which sum to 1 and are named if the units are.
read_shares <- function(shares, units) {
  if (is.null(shares) && is.null(units)) {
    abort(
      "argument",
      "Give `units`, the number of units, or `shares`, a weight for each unit."
    )
  }
  if (!is.null(dim(shares))) {
    shares <- event_rates(shares)
  }
  frame <- model_units(units %||% length(shares), NULL, list())
  shares <- shares %||% rep(1, frame$size)
  valid <- is.numeric(shares) && all(is.finite(shares) & shares >= 0) && sum(shares) > 0
  if (!valid || length(shares) != frame$size) {
    abort(
      "argument",
      "`shares` must be {frame$size} number{?s}, none negative or missing and not all zero."
    )
  }
  shares <- shares[order(place_units(names(shares), frame$units, "shares", frame$size))]
  stats::setNames(shares / sum(shares), frame$units %||% names(shares))
}

# Each unit's event rate, from a periods-by-units panel in any input format.
event_rates <- function(events) {
  table <- as_table(events, "shares")
  packed <- pack_outcomes(table, binary = TRUE, "shares")
  values <- if (isS4(table$values)) table$values else unpack_outcomes(packed$y, nrow(table$values))
  stats::setNames(Matrix::colMeans(values, na.rm = TRUE), table$units)
}

# Convert the spec of a count series to a binary spec, in which past counts become `cross()` terms.
binary_spec <- function(spec) {
  if (any(spec$table$over != "self") || length(spec$networks) > 0) {
    abort(
      "argument",
      "`x` is one series, so it should have no `cross()` or `net()` term.",
      "Use `own()` for the past counts of the series."
    )
  }
  table <- own_as_cross(spec)$table
  table$constant[] <- NA
  share <- NULL
  if (!is.null(spec$nonlinear)) {
    totals <- list(
      y = quote(y_sum), y_mean = quote(y_sum), p = quote(p_sum), p_mean = quote(p_sum), N = 1
    )
    share <- new_rows("share", "parameter", lower = 0, upper = 1, start = 1)
    expr <- call("*", quote(share), do.call(substitute, list(spec$nonlinear$expr, totals)))
    spec$nonlinear <- parse_nonlinear(expr, c(table$name[table$role == "parameter"], share$name))
  }
  spec$table <- bind_rows(list(pick_rows(table, table$role != "family"), share))
  check_coefficient_names(spec$table)
  replace(spec, c("family", "init"), list("bernoulli", "mean"))
}

# The binary model's coefficients: those of the count model, divided among units by `shares`.
share_coefficients <- function(x, spec, shares) {
  roles <- x$spec$table$role
  scales <- list(intercept = shares, covariate = shares, dynamic = shares * length(shares))
  theta <- lapply(which(roles != "family"), function(k) {
    x$coefficients[1, k] * (scales[[roles[k]]] %||% rep(1, length(shares)))
  })
  # binary_spec() gives a nonlinear term one more coefficient, which is the unit's share.
  do.call(cbind, c(theta, if (!is.null(spec$nonlinear)) list(shares)))
}

# Replaces each own() term of a specification by the cross() term of the same lag.
own_as_cross <- function(spec) {
  table <- spec$table
  for (k in which(table$role == "dynamic" & table$quantity == "outcome" & table$over == "self")) {
    rows <- with_rates(term_constructors$cross(table$lag[k])$rows, is_decayed(spec)[k])
    places <- c(k, rate_positions(spec)[k])[seq_along(rows$name)]
    table <- Map(replace, table, list(places), rows)
  }
  replace(spec, "table", list(table))
}
