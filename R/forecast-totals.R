# A distribution of a total is a list of `value`, increasing whole numbers, and their `mass`.

#' The exact distribution of the total in each row of means
#'
#' @param model A model.
#' @param means A periods-by-units matrix.
#' @param counted A logical matrix like it: who is in the total.
#' @param rho A numeric vector of each period's correlation, or `NULL` for the model's constant one.
#' @return A list of distributions.
#' @noRd
total_distributions <- function(model, means, counted, rho = NULL) {
  means[!counted] <- 0
  dispersion <- dispersions(model)
  if (model$spec$family == "poisson" && model$rho == 0) {
    means <- as.matrix(rowSums(means))
    dispersion <- 0
  }
  if (!is_binary(model)) {
    spread <- sqrt(means + means^2 * rep(dispersion, each = nrow(means)))
    work <- if (ncol(means) > 1) 5 * sum(rowSums(spread)^2) else 40 * sum(spread)
    check_cell_limit(work, "The exact distributions", "Forecast fewer rows, or use `simulate()`.")
  }
  core_totals(means, is_binary(model), dispersion, rho %||% (model$rho + 0), threads_for(model))
}

#' @param totals A numeric vector of simulated totals.
#' @return Their distribution.
#' @noRd
tabulate_totals <- function(totals) {
  runs <- rle(sort(totals))
  list(value = runs$values, mass = runs$lengths / length(totals))
}

#' One-step forecasts of the total of the units observed, or of all if none is
#'
#' @param y A periods-by-units matrix of outcomes.
#' @inheritParams total_distributions
#' @return A list of each period's `mean_total`, `distributions`, `observed` total and `rho`.
#' @noRd
forecast_totals <- function(model, y, means, rho = NULL) {
  observed <- observed_totals(y)
  counted <- (!is.na(y) | is.na(observed)) & !is.na(means)
  list(
    mean_total = rowSums(replace(means, !counted, 0)),
    distributions = total_distributions(model, means, counted, rho), observed = observed, rho = rho
  )
}

#' @inheritParams forecast_totals
#' @return A numeric vector, `NA` for a period with no outcome.
#' @noRd
observed_totals <- function(y) {
  replace(unname(rowSums(y, na.rm = TRUE)), rowSums(!is.na(y)) == 0, NA)
}

#' @param forecast A list with `mean_total` and `distributions`.
#' @inheritParams predict.gab_model
#' @return A list of columns, with an element for each period.
#' @noRd
describe_totals <- function(forecast, level, at_least = NULL) {
  each <- function(measure, ...) vapply(forecast$distributions, measure, 0, ...)
  table <- list(
    mean = unname(forecast$mean_total),
    lower = each(total_quantile, (1 - level) / 2),
    upper = each(total_quantile, (1 + level) / 2)
  )
  table$rho <- forecast$rho
  for (k in at_least) {
    tail <- each(function(total) sum(total$mass[total$value >= k]))
    table[[paste0("at_least_", format_plain(k))]] <- pmin(tail, 1)
  }
  table
}

#' @param table A data frame of `time`, `mean`, `lower` and `upper`.
#' @param observed A numeric vector of the totals that happened, or `NULL`.
#' @inheritParams predict.gab_model
#' @noRd
new_forecast <- function(table, level, observed) {
  structure(table, level = level, observed = observed, class = c("gab_forecast", "data.frame"))
}

#' The sum over all whole numbers of the squared error of the distribution function
#'
#' @param total A distribution.
#' @param observed A number, or `NA`.
#' @noRd
ranked_score <- function(total, observed) {
  below <- cumsum(total$mass) - total$mass / 2
  sum(total$mass * (abs(total$value - observed) - (2 * below - 1) * (total$value - total$value[1])))
}

#' @param total A distribution.
#' @param probability A number.
#' @noRd
total_quantile <- function(total, probability) {
  total$value[min(sum(cumsum(total$mass) < probability - 1e-12) + 1, length(total$value))]
}

#' @param distributions A list of distributions.
#' @param labels A character vector with one for each, or `NULL`.
#' @noRd
distribution_matrix <- function(distributions, labels = NULL) {
  values <- lapply(distributions, `[[`, "value")
  top <- max(unlist(values))
  check_cell_limit(length(values) * (top + 1), "The distributions", "Use `type = \"total\"`.")
  mass <- matrix(0, length(values), top + 1, dimnames = list(labels, format_plain(0:top)))
  cells <- cbind(rep(seq_along(values), lengths(values)), unlist(values) + 1)
  replace(mass, cells, unlist(lapply(distributions, `[[`, "mass")))
}
