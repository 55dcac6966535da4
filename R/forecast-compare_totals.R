#' Compare a binary fit with a Poisson fit of its total
#'
#' @description
#' When events are rare and units are many, the total number of events in each period is close to a
#' Poisson autoregression. That result is the [Poisson limit][poisson_limit()]. `compare_totals()`
#' shows how well the approximation works on your data. The usual call is `compare_totals(fit)`.
#'
#' The function puts the coefficients of the two fits side by side, as the first table of
#' Bykhovskaya and Meddahi (2026) does. It also compares the sum of the units' probabilities with
#' the Poisson fit's conditional mean, which is called its intensity. The two fits agree where the
#' Poisson limit applies.
#'
#' @param binary A fit from [gab()], with linear terms and the identity link.
#' @param poisson A fit from [poisar()] to the total of the same panel in each period, with linear
#'   terms and the identity link. By default, the function fits a model with the same lags as
#'   `binary`.
#' @param newdata The outcomes of periods that follow the sample, in any form that
#'   [predict()][predict.gab_model()] accepts. If you give `newdata`, `paths` holds the one-step
#'   forecasts of those periods in place of the fitted values. Models with covariates cannot use
#'   this argument.
#'
#' @return A list of class `gab_comparison`, which has a [plot method][gab_plots] and two elements:
#'   * `table`: a matrix with a row for each fit. Its columns are the sum of `omega` over units, the
#'     mean of `omega`, and the mean of each other coefficient. The Poisson fit's `own()`
#'     coefficient is in the column of `gamma`, because that coefficient is the limit of the binary
#'     model's `cross()` coefficient.
#'   * `paths`: a data frame with a row for each period. Its columns are the `time`, the observed
#'     `total`, the binary fit's summed `probability`, and the Poisson fit's `intensity`.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' comparison <- compare_totals(gab(train ~ cross(1) + feedback(1)))
#'
#' # The coefficients of the two fits, and how closely their expected totals agree.
#' comparison
#'
#' # The two expected totals over time.
#' plot(comparison)
#' @export
compare_totals <- function(binary, poisson = NULL, newdata = NULL) {
  binary <- check_comparable(binary, "gab", "binary")
  totals <- rowSums(panel_outcomes(binary$panel), na.rm = TRUE)
  poisson <- poisson %||% matching_poisson(binary, totals)
  poisson <- check_comparable(poisson, "poisar", "poisson")
  fitted_to <- outcome_matrix(poisson$panel)
  if (length(fitted_to) != length(totals) || any(fitted_to != totals, na.rm = TRUE)) {
    abort(
      "mismatch",
      "`poisson` was not fitted to the totals of the panel that `binary` was fitted to.",
      "Fit `poisson` to the number of events in each period, or leave it out to have it fitted."
    )
  }
  panel <- if (is.null(newdata)) binary$panel else read_newdata(with_history(binary), newdata)$panel
  totals <- rowSums(panel_outcomes(panel), na.rm = TRUE)
  paths <- data.frame(
    time = period_times(panel), total = unname(totals),
    probability = unname(rowSums(predict(binary, newdata), na.rm = TRUE)),
    intensity = as.vector(predict(poisson, if (!is.null(newdata)) unname(totals)))
  )
  attr(paths, "weeks") <- in_weeks(panel$precision)
  structure(
    list(table = comparison_table(check_theory_model(binary), poisson), paths = paths),
    class = "gab_comparison"
  )
}

check_comparable <- function(fit, class, name) {
  if (inherits(fit, class)) fit <- check_model(fit, name)
  if (!inherits(fit, class) || !has_closed_form(fit)) {
    abort("argument", "`{name}` must be a linear fit from `{class}()` with the identity link.")
  }
  check_unsized(fit, name)
  fit
}

# Fits a Poisson autoregression to `total`, with the lags of the binary fit.
matching_poisson <- function(binary, total) {
  maps <- linear_maps(binary)
  term <- function(name, of, among) {
    lags <- as.numeric(names(mean_weights(maps_with(maps[among], of = of))))
    if (length(lags) > 0) deparse1(call(name, lags))
  }
  decays <- are_decaying(maps)
  terms <- c(
    term("own", "y", !decays), sprintf("decay(%s)", term("own", "y", decays)),
    term("feedback", "p", !decays)
  )
  if (length(terms) == 0) terms <- "1"
  poisar(stats::reformulate(terms, "total"), control = binary$control)
}

comparison_table <- function(binary, poisson) {
  intercepts <- function(fit) c("sum omega" = sum(linear_predictor(fit, "intercept", NULL)))
  # The count's own past is the limit of the panel's mean, so it takes the name of cross().
  counts <- poisson$coefficients[1, ]
  names(counts) <- coefficient_names(own_as_cross(poisson$spec))
  rows <- list(
    binary = c(intercepts(binary), colMeans(binary$coefficients)),
    Poisson = c(intercepts(poisson), counts[poisson$spec$table$role != "intercept"])
  )
  columns <- union(names(rows$binary), names(rows$Poisson))
  table <- t(vapply(rows, function(row) unname(row[columns]), numeric(length(columns))))
  colnames(table) <- c(columns[1], paste("mean", columns[-1]))
  table
}

#' @export
print.gab_comparison <- function(x, digits = 3, ...) {
  print(x$table, digits = digits, na.print = "")
  paths <- x$paths
  cat(
    "\nSummed probabilities against the intensity, over ", count_of(nrow(paths), "period"), ":\n",
    "means ", format_each(mean(paths$probability), digits), " and ",
    format_each(mean(paths$intensity), digits), ", mean absolute difference ",
    format_each(mean(abs(paths$probability - paths$intensity)), digits), ", correlation ",
    format_each(suppressWarnings(stats::cor(paths$probability, paths$intensity)), digits), "\n",
    sep = ""
  )
  invisible(x)
}
