#' Test linear dynamics against a threshold or a smooth transition
#'
#' @description
#' `linearity_test()` tests whether the effect of the past depends on how high the past values were.
#' For example, cases may spread at one rate when they are few, and at another rate when they are
#' many. The test follows Armillotta and Fokianos (2023), who developed it for network
#' autoregressions.
#'
#' The usual call is `linearity_test(fit)`. A small p-value suggests that the model needs a
#' [nonlinear term][gab_nonlinear].
#'
#' @section The alternatives:
#' Let `x` be the value that the coefficient of a dynamic term multiplies. For `own(1)`, this value
#' comes from the unit's previous outcome. Let `c` be an unknown constant.
#'
#' * With `against = "threshold"`, the intercept and all the dynamic terms have different
#'   coefficients whenever `x` is at most `c`.
#' * With `against = "smooth"`, the coefficient of `x` has an extra part that is multiplied by
#'   `2^-(x / c)^2`. That part fades as `x` grows, and has halved when `x` equals `c`. If `x` takes
#'   negative values, it is measured from its lowest value.
#'
#' Under either alternative, the change in the coefficients is common to all units.
#'
#' @section The statistic and its p-value:
#' Each term in `by` is tried as `x`. The values tried for `c` are the deciles of those values of
#' `x` that are above its minimum. The threshold test also tries the minimum, if at least a tenth of
#' the values equal it. The statistic is the largest score statistic over all these terms and
#' values.
#'
#' The scores and the bootstrap p-value are computed as in [intervention_test()]. The test is not
#' available for a fit with random effects.
#'
#' @param against A string: the alternative, `"threshold"` or `"smooth"`.
#' @param nsim A whole number: the number of bootstrap replicates. The replicates run in parallel if
#'   you have set a [parallel plan][gab_parallel]. With `nsim = 0` there is no p-value, unless only
#'   one term and one value of `c` are tried. That p-value is chi-squared.
#' @param by A character vector of coefficient names, such as `"alpha1"`: the dynamic terms to try
#'   as `x`. The default is every dynamic term.
#' @inheritParams intervention_test
#' @return A list of class `htest`, whose elements include:
#'   * `statistic`, `p.value`: the largest score statistic and its p-value.
#'   * `estimate`: the value of `c` that gives the largest statistic, named by the coefficient of
#'     its term.
#'   * `statistics`: a data frame with one row for each `term` and `value` tried, with its
#'     `statistic` and its degrees of freedom, `df`.
#' @references Armillotta, M. and Fokianos, K. (2023). Nonlinear network autoregression. *The Annals
#'   of Statistics* 51, 2526-2552.
#' @examples
#' # Model the number of stocks that fall on each day. Do its dynamics change at some threshold?
#' fit <- poisar(rowSums(sp100[1:1000, ]) ~ own(1) + feedback(1), family = "negbin")
#' test <- linearity_test(fit, nsim = 99, seed = 1)
#' test
#'
#' # These are the first few thresholds that were tried.
#' head(test$statistics)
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
      "`by` must name the coefficients of dynamic terms, not {describe(by)}.",
      if (length(labels) > 0) {
        "In this fit, you can choose from {enumerate(labels, 20, '`')}."
      } else {
        "This fit has no dynamic term. Add one, such as `own(1)`."
      }
    )
  }
  arguments <- list(against, positions, which(labels %in% (by %||% labels)))
  observed <- do.call(regime_statistics, c(list(fit), arguments))
  if (length(observed$statistic) == 0) {
    abort(
      "argument",
      "There is nothing to test. The fit has no linear dynamic term, or its terms take so few \\
       values that any function of them is linear.",
      "The test needs a term that takes many values, such as `cross(1)`, `feedback(1)` or a past \\
       count."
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
