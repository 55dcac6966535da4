#' Forecasts past the end of the data
#'
#' @param ahead A list of `h`, `nsim`, `seed` and the flag `totals`.
#' @inheritParams forecast_rows
#' @return As `forecast_rows()`, without the panel.
#' @noRd
forecast_ahead <- function(model, newdata, index, ahead) {
  h <- ahead$h
  check_cell_limit(as.numeric(h) * count_units(model), "The forecast", "Choose a smaller `h`.")
  check_memory(
    h * (50 * count_units(model) * (1 + length(model$panel$covariates)) + 200),
    "A forecast of {format_count(h)} periods", "Choose a smaller `h`."
  )
  if (h > 1 && (ahead$totals || !has_closed_form(model))) {
    check_batch_memory(h, count_units(model), ahead$nsim, 30 * h * ahead$totals)
  }
  if (gives_future(model, newdata)) {
    future <- read_future(model, newdata, index, h)
    run <- continue_model(model, future)
    last <- model$panel
    periods <- future$panel
    run$panel <- forget_outcomes(run$panel, run$seen)
  } else {
    new <- if (!is.null(newdata)) read_newdata(model, newdata, index)
    run <- continue_model(model, new)
    last <- new$panel %||% model$panel
    periods <- list(periods = h)
    if (needs_covariates(model$spec)) {
      elapsed <- if (is.null(model$panel)) last$periods else run$panel$periods
      future <- read_newdata(model, list(), NULL, h, elapsed)$panel$covariates
      run$panel$covariates <- append_covariates(run$panel$covariates, future)
    }
  }
  if (is.null(periods$labels)) {
    periods <- next_periods(last, h)
  }
  elapsed <- if (is.null(model$panel)) last$periods %||% 0L else run$panel$periods
  forecast <- list(
    units = last$units %||% model$units, time = period_times(periods, elapsed),
    labels = periods$labels
  )
  design <- running_design(model, run)
  design$first_rho <- utils::tail(later_rho(model, run$panel, design), 1)
  c(forecast, simulate_ahead(model, design, still_present(run$panel), ahead))
}

#' Does `newdata` hold a forecast's future covariates, rather than outcomes that come before it?
#'
#' @inheritParams forecast_rows
#' @noRd
gives_future <- function(model, newdata) {
  spec <- model$spec
  if (!needs_covariates(spec) || !is.list(newdata)) {
    return(needs_covariates(spec) && (is.null(newdata) || length(asked_variables(spec)) > 0))
  }
  units <- count_units(model)
  wide <- all(
    is.data.frame(newdata), !model$index %in% names(newdata), units > 1, length(newdata) >= units
  )
  outcomes <- wide || !is.null(newdata_response(model, newdata))
  any(!outcomes, length(asked_variables(spec)) > 0, names(newdata) %in% spec$covariates$data_names)
}

#' Read the covariates of the next `h` periods
#'
#' @inheritParams forecast_rows
#' @inheritParams predict.gab_model
#' @return As `read_newdata()`.
#' @noRd
read_future <- function(model, newdata, index, h) {
  future <- read_newdata(model, newdata %||% list(), index, h)
  given <- future$panel$periods
  panel <- future$panel
  if (given < h) {
    panel <- replace_outcomes(panel, matrix(NA_integer_, h, panel$size))
    panel[c("time", "labels", "rows")] <- list(NULL)
  }
  future$panel <- panel_window(panel, seq_len(h))
  lacking <- as.vector(future$panel$unscored %||% 0) != 0
  present <- if (is.null(model$panel)) TRUE else still_present(model$panel)
  if (any(lacking & rep(present, each = h))) {
    abort(
      "newdata",
      if (given < h) {
        "`h` is {h}, but `newdata` has covariates for {given} period{?s}."
      } else {
        "A covariate is missing in `newdata`. A forecast needs every future value that it reads."
      }
    )
  }
  future
}

#' @param design The design of all the data seen.
#' @param present A logical vector: the units in the total.
#' @inheritParams forecast_ahead
#' @return A list of `means` and, for totals, `mean_total` and `distributions`.
#' @noRd
simulate_ahead <- function(model, design, present, ahead) {
  h <- ahead$h
  exact <- has_closed_form(model) || h == 1
  means <- expected_means(model, design, if (exact) h else 1, 1, NULL)
  batches <- if (h > 1 && (ahead$totals || !exact)) {
    over_paths(model, design, h, ahead$nsim, draw_key(ahead$seed), sum_paths, ahead$totals)
  }
  if (!exact) {
    simulated <- Reduce(`+`, lapply(batches, `[[`, "sum")) / ahead$nsim
    means <- rbind(means, simulated[-1, , drop = FALSE])
  }
  if (!ahead$totals) {
    return(list(means = means))
  }
  totals <- do.call(cbind, lapply(batches, `[[`, "totals"))
  first <- total_distributions(model, means[1, , drop = FALSE], present, design$first_rho)
  later <- lapply(seq_len(h)[-1], function(step) tabulate_totals(totals[step, ]))
  list(
    means = means, mean_total = drop(means %*% present),
    distributions = c(first, later)
  )
}

#' @param paths A list of paths.
#' @inheritParams forecast_rows
#' @return A list of the `sum` of their means and, if wanted, their `totals`, periods by paths.
#' @noRd
sum_paths <- function(paths, totals) {
  total <- function(path) rowSums(path$y, na.rm = TRUE)
  list(sum = sum_means(paths), totals = if (totals) vapply(paths, total, total(paths[[1]])))
}
