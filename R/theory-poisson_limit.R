#' The Poisson autoregression that a binary model's total converges to
#'
#' When many units each have rare events, their total is close to a Poisson autoregression
#' (Section 3 of Bykhovskaya and Meddahi, 2026). This gives that model, and says how well the
#' conditions hold. [as_gab()] goes the other way.
#'
#' | In the binary model | In the limit |
#' |---|---|
#' | `omega` | its sum over units |
#' | `own()` | nothing: it must be small; with `finite = TRUE`, `own()` |
#' | `cross()`, `net()` | `own()`, with the mean coefficient |
#' | `feedback()`, and terms with `of = "p"` | `feedback()`, with the sum of the mean coefficients |
#' | `decay()` of a term | the same of what the term becomes, at the mean rate by weight |
#' | a covariate | the sum of its coefficients, times its cross-sectional mean |
#' | a function of `p`, `y_mean` or `p_mean` | linear terms, with its mean derivative at zero |
#' | a function of `y_sum`, `p_sum` or covariates | `N` times the same function of `y` and `p` |
#'
#' The last row uses the units' mean coefficients, which is exact if they are common or enter
#' linearly. To use the limit of a model with a unit-specific covariate, give it that covariate's
#' cross-sectional mean.
#'
#' In a finite panel whose units share their `own()` and `feedback()` coefficients, own events need
#' not be left out: summed over units, they are the total's own past. `finite = TRUE` adds `alpha`
#' to `gamma`, and the count model's intensity is then exactly the sum of the units' probabilities.
#' Over a network that also needs a common `gamma` and columns that sum to one. The total is still
#' only roughly Poisson.
#'
#' Units that have left a fit's panel are not in its total, so the limit and its conditions are
#' those of the units that are present. Long-run means are as in [stationary_mean()]. They are `NA`,
#' with a message, for a model that has covariates but no data.
#'
#' @section Conditions:
#' The theorems are about ever larger panels, so for one model they hold only by degree. A warning
#' names each measure that is past its threshold.
#'
#' | Measure | Threshold |
#' |---|---|
#' | own-lag effect: the mean of `alpha / (1 - beta)`; not judged if `finite` | 0.05 |
#' | spread of beta: the standard deviation of the units' feedback | 0.05 |
#' | spread of gamma, likewise; it matters only over a network | 0.05 |
#' | spread of rates: the largest such deviation of a `decay()` term's rate | 0.05 |
#' | largest probability: the highest long-run mean of a unit | 0.1 |
#' | Le Cam's bound on the total variation from the Poisson law, the sum of their squares | none |
#' | double stochasticity: the furthest that a network's column sum is from 1 | 0.1 |
#' | smallest degree: the fewest neighbours that a unit has | `log(N)`, from below |
#' | gap in long-run mean: the limit's against the model's, as a share of the latter | 0.1 |
#'
#' @param x A binary model or fit with the identity link, and no `custom()`.
#' @param finite A flag: keep the units' own events, as above? The model must be linear.
#' @return A [Poisson model][poisar_model()] of class `poisar_limit`. Its element `conditions` is a
#'   data frame of the measures above: `value`, `threshold` and whether it `holds`.
#' @examples
#' poisson_limit(gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.005, alpha1 = 0.01, gamma1 = 0.2, beta1 = 0.6),
#'   units = 50
#' ))
#' @export
poisson_limit <- function(x, finite = FALSE) {
  x <- check_theory_model(x)
  check_recurrent(x)
  if (!is_binary(x) || x$spec$link != "identity" || !is.null(x$spec$custom)) {
    abort(
      "argument",
      "The Poisson limit is known for binary models with the identity link and no `custom()`."
    )
  }
  check_aggregable(x)
  x$spec <- at_powers(x$spec, x$coefficients)
  if (check_flag(finite) && !aggregates_exactly(x)) {
    abort(
      "argument",
      "`finite = TRUE` needs a linear model whose units share their `own()` and `feedback()` \\
       coefficients."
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
       no counterpart between counts and events: summed over units, such a term changes its form."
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
        "Its long-run mean is off by {signif(100 * conditions[gap, 'value'], 2)}% of the model's."
      },
      if (any(failed != gap)) {
        "Past the threshold: {enumerate(setdiff(failed, gap), 10)}. Print it for the figures."
      },
      if (model$rho > 0) "Its shocks share a factor, which makes the total overdispersed.",
      if (!finite && conditions["own-lag effect", "value"] > 0 && aggregates_exactly(model)) {
        "`finite = TRUE` keeps the units' own events in the total's mean."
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
      "range", "The limit would have a negative coefficient, so its intensity could be negative."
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
    inform("long_run", "The model has covariates but no data, so its long-run means are unknown.")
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
