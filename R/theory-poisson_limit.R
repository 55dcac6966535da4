#' Approximate the total of a binary model by a Poisson autoregression
#'
#' @description
#' When many units each have rare events, the total number of events is close to a Poisson
#' autoregression (Section 3 of Bykhovskaya and Meddahi, 2026). `poisson_limit()` derives that count
#' model, called the limit, from a binary model. It also reports whether the approximation is likely
#' to be good. [as_gab()] converts in the other direction.
#'
#' The usual call is `poisson_limit(model)`. Print the result to see the coefficients of the limit
#' and the table of conditions.
#'
#' @section How the terms are converted:
#' | Term of the binary model | What it becomes in the limit |
#' |---|---|
#' | `omega` | The sum of `omega` over units |
#' | `own()` | Dropped, so its effect must be small; with `finite = TRUE`, `own()` |
#' | `cross()`, `net()` | `own()`, with the mean of the units' coefficients |
#' | `feedback()`, and terms with `of = "p"` | `feedback()`, with the sum of the mean coefficients |
#' | `decay()` of a term | `decay()` of the converted term, at the units' mean rate |
#' | A covariate | Its mean over units, times the sum of its coefficients |
#' | A function of `p`, `y_mean` or `p_mean` | Linear terms, with the mean derivative at zero |
#' | A function of `y_sum`, `p_sum` or covariates | `N` times the same function of `y` and `p` |
#'
#' The mean rate of a `decay()` term is weighted by the size of each unit's coefficient on that
#' term.
#'
#' The last two rows concern `nonlinear()` terms. The last row uses the mean of each coefficient
#' over units. That is exact if the coefficients are common, or if they enter linearly.
#'
#' If the binary model has a covariate that differs between units, give the limit the mean of that
#' covariate over units when you simulate or forecast.
#'
#' @section Keeping the effect of a unit's own events:
#' The limit drops `own()`, but a finite panel does not always need to. If the `own()` and
#' `feedback()` coefficients are common to all units, the units' own past events add up to the past
#' of the total. `finite = TRUE` then adds `alpha`, the coefficient of `own()`, to `gamma`, the
#' coefficient of `cross()` or `net()`.
#'
#' The conditional mean of the count model is then exactly the sum of the units' probabilities. With
#' `net()`, this equality also needs a common `gamma`, and a network whose columns each sum to 1.
#' The distribution of the total is still only approximately Poisson.
#'
#' @section Conditions:
#' The theorems describe panels that grow without bound, so any one model meets their conditions
#' only approximately. `poisson_limit()` computes the measures below. It warns if a measure is above
#' its threshold or, for the smallest degree, below it. It also warns if the model has a common
#' shock.
#'
#' | Measure | Definition | Threshold |
#' |---|---|---|
#' | own-lag effect | The mean over units of `alpha / (1 - beta)` | 0.05 |
#' | spread of beta | The standard deviation of the units' feedback coefficients | 0.05 |
#' | spread of gamma | The standard deviation of the units' `gamma` | 0.05 |
#' | spread of rates | The largest standard deviation over units of a `decay()` rate | 0.05 |
#' | largest probability | The highest long-run mean of any unit | 0.1 |
#' | Le Cam's bound | The sum of the squares of the units' long-run means | None |
#' | double stochasticity | The largest distance of a network's column sum from 1 | 0.1 |
#' | smallest degree | The smallest number of neighbours of any unit | `log(N)` |
#' | gap in long-run mean | The relative error in the limit's long-run mean | 0.1 |
#'
#' * The own-lag effect has no threshold with `finite = TRUE`.
#' * The spread of gamma has a threshold only if the model has a network.
#' * Le Cam's bound limits the total variation distance from the Poisson distribution.
#' * The gap is the difference between the long-run means of the limit and of the binary model's
#'   total, as a share of the latter.
#'
#' Long-run means are computed as in [stationary_mean()]. For a model that has covariates but no
#' data, they are `NA`, and a message says so.
#'
#' @section Units that have left:
#' Units that have left the panel of a fit are not part of its total. The limit and its conditions
#' use only the units that are present.
#'
#' @param x A binary model from [gab_model()] or a fit from [gab()], with the identity link. It must
#'   have no `custom()` term, no product of a dynamic term and a covariate, no trials or weights,
#'   and no absorbing events.
#' @param finite `TRUE` or `FALSE`: whether to keep the effect of each unit's own events. `TRUE`
#'   needs a linear model with common `own()` and `feedback()` coefficients.
#' @return A count model, as from [poisar_model()], with the added class `poisar_limit`. Its element
#'   `conditions` is a data frame with a row for each measure that applies. The columns are the
#'   `value`, the `threshold` and whether the condition `holds`.
#' @examples
#' # Fifty units with rare events. The limit has omega = 50 * 0.005, and its alpha1 is gamma1.
#' model <- gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.005, alpha1 = 0.01, gamma1 = 0.2, beta1 = 0.6),
#'   units = 50
#' )
#' poisson_limit(model)
#'
#' # Keeping the units' own events adds their 0.01 to alpha1.
#' coef(poisson_limit(model, finite = TRUE))
#' @export
poisson_limit <- function(x, finite = FALSE) {
  x <- check_theory_model(x)
  check_recurrent(x)
  if (!is_binary(x) || x$spec$link != "identity" || !is.null(x$spec$custom)) {
    abort(
      "argument",
      "`x` must be a binary model with the identity link and no `custom()` term. The Poisson \\
       limit is known only for such models."
    )
  }
  check_aggregable(x)
  x$spec <- at_powers(x$spec, x$coefficients)
  if (check_flag(finite) && !aggregates_exactly(x)) {
    abort(
      "argument",
      "`finite = TRUE` needs a linear model whose units share their `own()` and `feedback()` \\
       coefficients.",
      "Use `finite = FALSE`, or a linear model in which those coefficients are common."
    )
  }
  parts <- if (is_linear(x$spec)) linear_parts(x) else nonlinear_parts(x)
  limit <- limit_model(x, parts, finite)
  limit$conditions <- limit_conditions(x, limit, parts$maps, finite)
  class(limit) <- c("poisar_limit", class(limit))
  warn_of_limit(x, limit$conditions, finite)
  limit
}

check_aggregable <- function(model) {
  check_unsized(model, "x")
  if (has_endemic(model$spec) || has_epidemic(model$spec) || has_products(model$spec)) {
    abort(
      "argument",
      "A model with `endemic()`, `epidemic()` or a product of a dynamic term and a covariate has \\
       no counterpart between counts and events, because such a term changes its form when it is \\
       summed over units.",
      "Use a model without those terms."
    )
  }
}

# Is the model linear, with common coefficients on the units' own events and means? Those terms then
# sum over units to the same terms of the total.
aggregates_exactly <- function(model) {
  alike <- function(map) all(map$weight == map$weight[1], map$rate == map$rate[1])
  own_maps <- lapply(maps_with(linear_parts(model)$maps, over = "self"), among_present)
  is_linear(model$spec) && all(vapply(own_maps, alike, NA))
}

# Warn if any condition for the Poisson limit fails, or if the units share a shock.
warn_of_limit <- function(model, conditions, finite) {
  failed <- rownames(conditions)[!conditions$holds]
  gap <- "gap in long-run mean"
  if (length(failed) > 0 || model$rho > 0) {
    warn(
      "limit",
      "The Poisson limit does not apply well to this model.",
      if (gap %in% failed) {
        "The limit's long-run mean is off by {signif(100 * conditions[gap, 'value'], 2)}% of the \\
         binary model's long-run total."
      },
      if (any(failed != gap)) {
        "Past the threshold: {enumerate(setdiff(failed, gap), 10)}. Print the result to see the \\
         values, and see `?poisson_limit` for their meaning."
      },
      if (model$rho > 0) "The model has a common shock, which makes the total overdispersed.",
      if (!finite && conditions["own-lag effect", "value"] > 0 && aggregates_exactly(model)) {
        "Use `finite = TRUE` to keep the effect of the units' own events on the total."
      }
    )
  }
}

# Build the limiting Poisson model from a result of `linear_parts()` or `nonlinear_parts()`.
limit_model <- function(model, parts, finite) {
  outcomes <- maps_with(parts$maps, of = "y", over = c("panel", "network", if (finite) "self"))
  means <- maps_with(parts$maps, of = "p")
  alpha <- mean_weights(outcomes[!are_decaying(outcomes)])
  beta <- mean_weights(means[!are_decaying(means)])
  decays <- limit_decays(Filter(function(map) !is.null(map$rate), c(outcomes, means)))
  if (any(c(alpha, beta, decays$theta) < 0)) {
    abort(
      "range",
      "The Poisson limit would have a negative coefficient, so its conditional mean could be \\
       negative.",
      "Use a model whose dynamic coefficients are not negative on average over units."
    )
  }
  spec <- model$spec
  present <- present_units(model)
  covariates <- limit_covariates(with_coefficients_of(model, present))
  if (!is.null(spec$centres)) spec$centres <- lapply(spec$centres, average_series, present)
  spec[c("family", "init", "networks", "nonlinear")] <- list(
    "poisson", "mean", list(), parts$nonlinear$term
  )
  spec[c("summed", "by_source")] <- NULL
  rows_of <- function(term, weights) if (length(weights) > 0) term(as.integer(names(weights)))$rows
  spec$table <- bind_rows(list(
    new_rows("omega", "intercept"), rows_of(term_constructors$own, alpha), decays$rows,
    rows_of(term_constructors$feedback, beta), covariates$rows, parts$nonlinear$rows
  ))
  theta <- c(
    sum(parts$omega[present]), alpha, decays$theta, beta, covariates$theta,
    parts$nonlinear$rows$start
  )
  new_model(spec, t(theta), NULL, TRUE, spec_formula(spec))
}

# The table of conditions that `?poisson_limit` describes.
limit_conditions <- function(model, limit, maps, finite) {
  spread <- function(maps) {
    weights <- total_weight(maps)
    sqrt(mean((weights - mean(weights))^2))
  }
  maps <- lapply(maps, among_present)
  present <- present_units(model)
  long_run <- limit_means(model, limit)
  networked <- length(model$spec$networks) > 0
  own <- abs(total_weight(maps_with(maps, of = "y", over = "self")))
  one_minus_beta <- pmax(1 - total_weight(maps_with(maps, of = "p", over = "self")), margin)
  measures <- rbind(
    "own-lag effect" = c(mean(own / one_minus_beta), if (finite) NA else 0.05),
    "spread of beta" = c(spread(maps_with(maps, of = "p", over = "self")), 0.05),
    "spread of gamma" = c(
      spread(maps_with(maps, of = "y", over = c("panel", "network"))), if (networked) 0.05 else NA
    ),
    "spread of rates" = if (has_decay(model$spec)) {
      c(rate_spread(with_coefficients_of(model, present)), 0.05)
    },
    "largest probability" = c(max(long_run$means), 0.1),
    "Le Cam's bound" = c(sum(long_run$means^2), NA),
    if (networked) network_measures(model$spec, present),
    "gap in long-run mean" = c(long_run$gap, 0.1)
  )
  excess <- ifelse(rownames(measures) == "smallest degree", -1, 1) * (measures[, 1] - measures[, 2])
  data.frame(
    value = measures[, 1], threshold = measures[, 2], holds = is.na(excess) | excess <= rounding
  )
}

# The long-run `means` of the units present, and the `gap`: the relative error of the limit's
# long-run mean against their total. Any simulation has a fixed seed, so that every call agrees.
limit_means <- function(model, limit) {
  if (!knows_covariates(model)) {
    inform(
      "long_run",
      "The model has covariates but no data, so its long-run means are unknown.",
      "The conditions that need those means are NA. To check them, use a fit."
    )
    return(list(means = NA_real_, gap = NA_real_))
  }
  setting <- long_run_setting(model)
  means <- pmin(pmax(long_run_mean(setting, 10, NULL, c(1, 1)), 0), 1)[setting$present]
  covariates <- lapply(setting$covariates, average_series, setting$present)
  count <- tryCatch(
    long_run_mean(list(model = limit, covariates = covariates), 10, NULL, c(1, 1)),
    gab_warning_nonstationary = function(warning) Inf, gab_error_explosive = function(error) Inf
  )
  difference <- abs(max(count, 0) - sum(means))
  list(means = means, gap = if (difference %in% 0) 0 else difference / sum(means))
}

# A series' mean in each period over the units `present`, as a matrix of one column.
average_series <- function(x, present) {
  if (is_common_series(x)) x else cbind(rowMeans(as.matrix(x[, present, drop = FALSE])))
}

# The worst column sum and the smallest degree over all networks and periods, with thresholds.
network_measures <- function(spec, present) {
  each <- lapply(names(spec$networks), function(key) {
    vapply(spec$networks[[key]], function(network) {
      operator <- averaging_operator("network", present, network, key %in% names(spec$summed))
      sums <- operator$transposed(cbind(as.numeric(present)))
      c(max(abs(sums[present] - 1)), min(operator$degrees()[present]))
    }, c(0, 0))
  })
  each <- do.call(cbind, each)
  rbind(
    "double stochasticity" = c(max(each[1, ]), 0.1),
    "smallest degree" = c(min(each[2, ]), log(sum(present)))
  )
}

#' @export
print.poisar_limit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  x <- check_model(x)
  NextMethod()
  conditions <- x$conditions
  judged <- !is.na(conditions$threshold) & !is.na(conditions$value)
  text <- cbind(
    value = format_each(zapsmall(conditions$value, 12), digits - 1),
    threshold = ifelse(judged, format_each(conditions$threshold, 2), ""),
    " " = ifelse(judged, ifelse(conditions$holds, "holds", "fails"), "")
  )
  rownames(text) <- rownames(conditions)
  cat("\nConditions for the Poisson limit:\n")
  print(text, quote = FALSE, right = TRUE)
  invisible(x)
}
