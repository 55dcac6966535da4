#' A binary fit beside a Poisson fit of its total
#'
#' Puts the coefficients side by side, as the first table of Bykhovskaya and Meddahi (2026) does,
#' and the summed probabilities beside the intensity. Where the [Poisson limit][poisson_limit()]
#' applies, the two agree.
#'
#' @param binary A linear fit from [gab()], with the identity link.
#' @param poisson A linear fit from [poisar()] of the panel's total. By default, one with the
#'   matching lags.
#' @param newdata Rows that follow the sample, as for [predict()][predict.gab_model()]. If given,
#'   the paths are the one-step forecasts over them. Not for models with covariates.
#'
#' @return A list of class `gab_comparison`:
#'   * `table`: a matrix with a row for each fit. It has the sum and the mean of `omega` and the
#'     mean of each other coefficient. The Poisson model's `own()` stands under `gamma`, which is
#'     what it is the limit of.
#'   * `paths`: a data frame of `time`, the observed `total`, the summed `probability` and the
#'     `intensity`.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' compare_totals(gab(train ~ cross(1) + feedback(1)))
#' @export
compare_totals <- function(binary, poisson = NULL, newdata = NULL) {
  binary <- check_comparable(binary, "gab", "binary")
  totals <- rowSums(panel_outcomes(binary$panel), na.rm = TRUE)
  poisson <- poisson %||% matching_poisson(binary, totals)
  poisson <- check_comparable(poisson, "poisar", "poisson")
  fitted_to <- outcome_matrix(poisson$panel)
  if (length(fitted_to) != length(totals) || any(fitted_to != totals, na.rm = TRUE)) {
    abort("mismatch", "`poisson` must be a fit of the total of the panel that `binary` was fit to.")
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
