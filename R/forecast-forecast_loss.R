#' Score forecasts, period by period
#'
#' @description
#' `forecast_loss()` measures the accuracy of forecasts from any source. It computes the loss of
#' each forecast, and averages the losses over the units that were observed in each period. A
#' smaller loss is better.
#'
#' The usual call is `forecast_loss(outcomes, forecasts)`. Take the [mean()] of the result for an
#' overall score, or pass two results to [dm_test()] to compare two sets of forecasts.
#'
#' @section The two losses:
#' Let \eqn{y} be an outcome and \eqn{p} its forecast. The Brier loss is the squared error
#' \eqn{(y - p)^2}. It can be used for events and for counts.
#'
#' The log loss is only for outcomes that are 0 or 1. It is
#' \deqn{-y \log p - (1 - y) \log(1 - p).}
#' If an outcome occurs that was forecast to be impossible, the log loss is infinite, and a warning
#' says so.
#'
#' @section How forecasts are matched to outcomes:
#' Periods are matched by date or row name, and units by column name, if both arguments have those
#' labels. Otherwise they are matched by position. A period or a unit that is in only one of the
#' arguments is an error. A missing forecast of an observed outcome is also an error.
#'
#' @param y The outcomes, with periods in rows and units in columns: a vector, matrix, time series
#'   or data frame. The values may be numbers, logical values or labels. `NA` marks an outcome that
#'   was not observed.
#' @param forecast The forecast probabilities or means for the periods and units of `y`: a numeric
#'   vector, matrix, time series or data frame. A single number is used as the forecast of every
#'   outcome.
#' @param type A string that chooses the loss: `"brier"` or `"log"`.
#'
#' @return A numeric vector with the mean loss in each period, oldest first. Its names are the
#'   periods' dates or row names. The loss is `NA` for a period in which no unit was observed.
#' @seealso [backtest()] fits a model repeatedly and scores its forecasts.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' fit <- gab(train ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # The mean Brier loss of the model's one-step forecasts, and of a constant probability of 5%.
#' model <- forecast_loss(test, predict(fit, test))
#' constant <- forecast_loss(test, 0.05)
#' c(model = mean(model), constant = mean(constant))
#'
#' # The constant's log loss on the first few days.
#' head(forecast_loss(test, 0.05, type = "log"))
#' @export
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
      "The log loss is infinite for {length(impossible)} outcome{?s} to which `forecast` gave a \\
       probability of 0.",
      "The first is {cell_place(forecast, impossible[1])}. Keep forecasts strictly between 0 and \\
       1, or use `type = \"brier\"`."
    )
  }
  loss
}
