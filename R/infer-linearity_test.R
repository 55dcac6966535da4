#' Test the dynamics against a threshold or a smooth transition
#'
#' Tests whether the effect of the past changes with the value `x` that one of the dynamic terms
#' reads, as Armillotta and Fokianos (2023) do for network autoregressions. The alternatives are:
#' * `"threshold"`: where `x` is at most `c`, the intercept and every dynamic term have other
#'   coefficients;
#' * `"smooth"`: the term's own coefficient has a part that is multiplied by `2^-(x / c)^2`, and so
#'   fades as `x` grows. If `x` can be negative, it is measured from its lowest value.
#'
#' Either change is the same for all units. The statistic is the largest score statistic over the
#' terms in `by` and, for each, the deciles `c` of its values above the lowest. The scores and the
#' p-value are found as in [intervention_test()].
#'
#' @param against A string: the alternative.
#' @param nsim A count: the bootstrap's replicates, which run on your [plan][gab_parallel]. With 0
#'   there is no p-value.
#' @param by A character vector: the coefficients of the terms to try as `x`. By default, every
#'   dynamic term is tried.
#' @inheritParams intervention_test
#' @return An `htest`. Its `estimate` is the likeliest `c`, named by its term's coefficient, and
#'   `statistics` is a data frame of each `term` and `value` tried, with its `statistic` and `df`.
#' @references Armillotta, M. and Fokianos, K. (2023). Nonlinear network autoregression. *The Annals
#'   of Statistics* 51, 2526-2552.
#' @examples
#' fit <- poisar(rowSums(sp100[1:1000, ]) ~ own(1) + feedback(1), family = "negbin")
#' linearity_test(fit, nsim = 99, seed = 1)
#' @export
linearity_test <- function(fit, against = c("threshold", "smooth"), nsim = 499, seed = NULL,
                           by = NULL) {
  fit <- uncorrected(check_fitted(fit), "A score test")
  check_no_random(fit, "This test", "Fit the alternative with `nonlinear()`, and use `anova()`.")
  against <- check_choice(against)
  spec <- fit$spec
  positions <- which(is_dynamic(spec) & !duplicated(input_keys(spec$table)))
  labels <- coefficient_names(spec)[positions]
  if (!is.null(by) && (length(by) == 0 || !is_among(by, labels))) {
    abort(
      "argument",
      "`by` must name dynamic terms by their coefficients, not {describe(by)}.",
      "The fit has {if (length(labels) > 0) enumerate(labels, 20, '`') else 'none'}."
    )
  }
  arguments <- list(against, positions, which(labels %in% (by %||% labels)))
  observed <- do.call(regime_statistics, c(list(fit), arguments))
  if (length(observed$statistic) == 0) {
    abort(
      "argument",
      "There is nothing to test: the fit has no linear dynamic term, or its terms take so few \\
       values that any function of them is linear."
    )
  }
  method <- "Score test of linearity"
  test <- largest_score_test(fit, observed, regime_statistics, arguments, method, nsim, seed)
  best <- which.max(observed$statistic)
  test$estimate <- stats::setNames(observed$value[best], labels[observed$by[best]])
  test$alternative <- sprintf(
    "%s in what %s multiplies", if (against == "smooth") "a smooth transition" else "a threshold",
    paste(labels[unique(observed$by)], collapse = " or ")
  )
  test$statistics <- list2DF(list(
    term = labels[observed$by], value = observed$value, statistic = observed$statistic,
    df = observed$rank
  ))
  test
}

# Score statistics for the candidate thresholds or transitions. `positions` has the positions of the
# dynamic terms, and `by` indexes `positions`. Returns the `by`, `value`, `statistic` and `rank` of
# each candidate whose rank is positive.
regime_statistics <- function(fit, against, positions, by) {
  if (length(by) == 0) {
    return(list())
  }
  cells <- likelihood_cells(fit)
  series <- lapply(positions[by], term_values, fit = fit, cells = cells)
  values <- lapply(series, regime_values, against)
  grid <- list(
    by = rep(by, lengths(values)), value = unlist(values),
    origin = rep(vapply(series, min, 0, 0), lengths(values))
  )
  inputs <- match(positions, model_inputs(fit$spec)$position)
  found <- score_statistics(fit, c(list(kind = against, inputs = inputs), grid), cells$design)
  pick_rows(c(grid, found), found$rank > 0)
}

# Candidate thresholds: the deciles of the values above the minimum. A threshold test also tries the
# minimum, if at least a tenth of the values equal it.
regime_values <- function(x, against) {
  above <- x[x > min(x)]
  values <- if (length(above) > 0) stats::quantile(above, 1:9 / 10, type = 1, names = FALSE)
  if (against == "threshold") {
    values <- c(if (length(above) <= 0.9 * length(x)) min(x), values)
    # Add a tiny offset, so that rounding cannot move a tie to the other side of the threshold.
    values <- values[values < max(x)] + 1e-12 * max(abs(x))
  }
  unique(as.numeric(values))
}
