#' Score forecasts, period by period
#'
#' Computes the loss of each forecast and averages it over the units observed in each period. The
#' result is ready for [mean()] or [dm_test()].
#'
#' For an outcome \eqn{y} and its forecast \eqn{p}, the Brier loss is the squared error
#' \eqn{(y - p)^2}, which also serves for counts. The log loss, for binary outcomes, is
#' \deqn{-y \log p - (1 - y) \log(1 - p).}
#' It is infinite, with a warning, where an outcome was forecast to be impossible.
#'
#' Periods are matched by date or row name, and units by column name, where both arguments have
#' them, and otherwise by position. A period or unit that only one of them has is an error, and so
#' is a missing forecast of an observed outcome.
#'
#' @param y Outcomes, as numbers, logical values or labels, with periods in rows and units in
#'   columns: a vector, matrix, time series or data frame. `NA` marks one that was not observed.
#' @param forecast Forecast probabilities or means for the periods and units of `y`, in any of its
#'   forms; or a single number for all.
#' @param type `"brier"` or `"log"`.
#'
#' @return A numeric vector with one loss for each period, oldest first, named by the periods'
#'   dates or row names. It is `NA` for a period in which no unit was observed.
#' @export
#' @examples
#' days <- which(rownames(sp100) >= "2023")
#' test <- sp100[days, ]
#' yesterday <- sp100[days - 1, ]
#' rownames(yesterday) <- rownames(test)
#'
#' mean(forecast_loss(test, 0.05))
#' mean(forecast_loss(test, yesterday))
#' head(forecast_loss(test, 0.05, type = "log"))
forecast_loss <- function(y, forecast, type = "brier") {
  type <- check_choice(type, c("brier", "log"))
  outcome <- as_table(y, "y")
  if (is.character(outcome$values)) {
    outcome$values <- unpack_outcomes(
      pack_outcomes(outcome, binary = TRUE, "y")$y, nrow(outcome$values)
    )
  }
  outcome$values <- table_numbers(outcome, "y")
  forecast <- read_forecast(forecast, outcome)
  loss <- switch(type,
    brier = (outcome$values - forecast$values)^2,
    log = log_loss(outcome, forecast)
  )
  by_period <- rowMeans(loss, na.rm = TRUE)
  stats::setNames(replace(by_period, is.nan(by_period), NA), forecast$labels)
}

# Reads `forecast` as a table whose cells line up with those of the table `outcome`.
read_forecast <- function(forecast, outcome) {
  if (is_number(forecast) && is.null(dim(forecast))) {
    table <- outcome
    table$values[] <- forecast
    return(table)
  }
  table <- as_table(forecast, "forecast")
  table$values <- table_numbers(table, "forecast")
  table <- align_table(table, outcome, c("forecast", "y"))
  absent <- is.na(table$values) & !is.na(outcome$values)
  check_cells(table, table$values, absent, "forecast", "numbers where `y` is observed")
  table
}

log_loss <- function(outcome, forecast) {
  y <- outcome$values
  p <- forecast$values
  check_cells(outcome, y, y != 0 & y != 1, "y", "0, 1 or NA for the log loss")
  check_cells(forecast, p, p < 0 | p > 1, "forecast", "probabilities for the log loss")
  loss <- -ifelse(y == 1, log(p), log1p(-p))
  impossible <- which(is.infinite(loss))
  if (length(impossible) > 0) {
    warn(
      "infinite_loss",
      "The log loss is infinite for {length(impossible)} outcome{?s} that `forecast` ruled out.",
      "The first is {cell_place(forecast, impossible[1])}. Keep forecasts strictly between 0 and \\
       1, or use `type = \"brier\"`."
    )
  }
  loss
}
