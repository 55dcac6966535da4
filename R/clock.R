#' Which of `trend()` and `season()` some variables call, with the package's meaning
#'
#' @param variables An unevaluated expression.
#' @param env The formula's environment.
#' @return A character vector.
#' @noRd
clock_functions <- function(variables, env) {
  called <- intersect(c("trend", "season"), functions_in(variables))
  qualified <- function(name) has_part(variables, call("::", quote(gab), as.name(name)))
  Filter(function(name) is_ours(name, env) || qualified(name), called)
}

#' `trend()` and `season()`, for some rows
#'
#' @param period A numeric vector: the number of each row's period.
#' @return A named list of functions.
#' @noRd
new_clock <- function(period) {
  number <- period
  list(
    trend = function() number,
    season = function(period, order = 1) {
      check_number(period, 2, Inf)
      harmonic <- rep(seq_len(check_count(order, upper = floor(period / 2))), each = 2)
      turns <- 2 * outer(number, harmonic) / period
      sine <- seq_along(harmonic) %% 2 == 1
      waves <- sinpi(turns)
      waves[, !sine] <- cospi(turns[, !sine])
      colnames(waves) <- paste0(c("sin", "cos"), harmonic)
      waves[, !(sine & 2 * harmonic == period), drop = FALSE] # That sine is always 0.
    }
  )
}
