#' Read the rows that follow a fit's sample, or that a bare model is to run over
#'
#' @param model A model.
#' @param newdata The user's value.
#' @param index A character vector of length 2, or `NULL`.
#' @param periods `NULL` to read outcomes too; or a count, to read covariates alone, for that many
#'   periods.
#' @param after A count: the periods before the new ones, or `NULL` if they start afresh.
#' @return A list of the new `panel` and of its `networks`, where `newdata` has any. With `periods`,
#'   the panel's covariates cover at least that many, whatever its own number.
#' @noRd
read_newdata <- function(model, newdata, index = NULL, periods = NULL,
                         after = model$panel$periods) {
  like <- model$panel %||% panel_frame(count_units(model), model$units)
  source <- newdata_source(model, newdata, index)
  response <- newdata_response(model, source$data)
  if (!is.null(periods)) {
    source$data[[".response"]] <- blank_outcomes(source, like, periods)
    source$zeros <- FALSE
    response <- quote(.response)
  } else if (is.null(response)) {
    source <- outcomes_source(model, newdata, source)
    response <- quote(.response)
  }
  source[c("after", "horizon")] <- list(after, periods)
  source$recalled <- recalled_variables(model$spec, source)
  panel <- read_panel(model$spec, response, source, like)$panel
  given <- intersect(names(model$spec$networks), names(source$data))
  networks <- lapply(stats::setNames(nm = given), function(name) {
    summed <- name %in% model$spec$summed
    as_network(source$data[[name]], name, panel$size, panel$units, NULL, summed)
  })
  list(panel = panel, networks = networks)
}

#' @inheritParams read_newdata
#' @return As `new_source()`. A fit to long data reads `newdata` as long if it has the same index.
#' @noRd
newdata_source <- function(model, newdata, index) {
  holds_variables <- is.list(newdata) || length(asked_variables(model$spec)) > 0
  given <- with_own_index(newdata, index)
  data <- if (holds_variables && !isS4(newdata)) as_data(given$data, "newdata")
  index <- given$index
  if (is.null(index) && any(model$index %in% names(data))) {
    index <- model$index
  }
  env <- attr(model$spec$covariates$terms, ".Environment") %||% globalenv()
  env <- list2env(as.list(model$response_values), parent = env)
  new_source(model$spec, data, index, env, "newdata", isTRUE(model$absent == 0) && !is.null(index))
}

#' The expression for the outcomes, if `data` has the variables for it
#'
#' @param data A list or data frame, or `NULL`.
#' @inheritParams read_newdata
#' @noRd
newdata_response <- function(model, data) {
  response <- if (length(model$formula) == 3) model$formula[[2]] else quote(y)
  variables <- all.vars(response)
  is_unit <- is.name(response) && count_units(model) > 1 && variables %in% model$units
  if (any(variables %in% names(data)) && !is_unit) response
}

#' A source whose response is `newdata` itself
#'
#' @param source A value of `newdata_source()`.
#' @inheritParams read_newdata
#' @noRd
outcomes_source <- function(model, newdata, source) {
  # One series that came from a column must come from that column again.
  from_column <- all(is.data.frame(newdata), count_units(model) == 1, !is.null(model$call$data))
  if (!is.null(source$index) || length(asked_variables(model$spec)) > 0 || from_column) {
    abort(
      "newdata",
      "`newdata` must be a data frame or a list that has the outcomes, \\
       `{deparse1(if (length(model$formula) == 3) model$formula[[2]] else quote(y))}`.",
      "To forecast without outcomes, give `h`."
    )
  }
  one_row <- is.atomic(newdata) && is.null(dim(newdata)) && length(newdata) == count_units(model)
  source$data <- list(.response = if (one_row && length(newdata) > 1) t(newdata) else newdata)
  source
}

#' Missing outcomes in the shape of a source's covariates
#'
#' @param like A panel.
#' @inheritParams outcomes_source
#' @inheritParams read_newdata
#' @noRd
blank_outcomes <- function(source, like, periods) {
  data <- source$data
  if (!is.null(source$index)) {
    return(rep(NA, nrow(data)))
  }
  lengths <- vapply(Filter(Negate(changes_over_time), data), NROW, 0)
  rows <- if (is.data.frame(data)) nrow(data) else max(lengths, 0)
  rows <- if (rows == 0 || (!is.data.frame(data) && periods %in% lengths)) max(periods, 1) else rows
  matrix(NA, rows, like$size, dimnames = list(NULL, like$units))
}

#' The variables that only `newdata` can give: those that changed within a unit in the sample
#'
#' @param spec A specification.
#' @noRd
asked_variables <- function(spec) {
  steady <- Filter(function(known) !is.null(known$steady), spec$covariates$known)
  setdiff(c(spec$covariates$data_names, plain_covariates(spec)), names(steady))
}

#' The variables that `newdata` lacks, and need not have
#'
#' One that never changed keeps its value. One that a forecast reads only at lags as long as its
#' horizon is read in the sample.
#'
#' @inheritParams asked_variables
#' @inheritParams outcomes_source
#' @noRd
recalled_variables <- function(spec, source) {
  absent <- setdiff(c(spec$covariates$data_names, plain_covariates(spec)), names(source$data))
  ahead <- !is.null(source$after) && !is.null(source$horizon)
  unread <- if (ahead) setdiff(names(spec$covariates$known), variables_within(spec, source$horizon))
  lacking <- setdiff(intersect(absent, asked_variables(spec)), unread)
  if (length(lacking) > 0) {
    abort("newdata", "The model has covariates, and `newdata` lacks {enumerate(lacking, 10, '`')}.")
  }
  absent
}

#' The variables that some term reads at a lag shorter than `periods`
#'
#' @param periods A count.
#' @inheritParams asked_variables
#' @noRd
variables_within <- function(spec, periods) {
  inputs <- spec$nonlinear$inputs
  variables <- Filter(
    function(expr) variable_lag(expr, environment(spec$covariates$terms)) < periods,
    as.list(covariate_variables(spec))[-1]
  )
  c(unlist(lapply(variables, variables_in)), inputs$source[inputs$lag < periods])
}

#' Check that new rows come after a sample, and count the periods between the two
#'
#' @param panel,sample The new panel and a fit's. Either may be `NULL`.
#' @noRd
count_skipped <- function(panel, sample) {
  precision <- common_precision(sample$precision, panel$precision)
  if (is.null(precision)) {
    return(0L)
  }
  last <- period_number(sample$time[sample$periods], precision)
  overlap <- panel$labels[period_number(panel$time, precision) <= last]
  if (length(overlap) > 0) {
    abort(
      "newdata",
      "`newdata` must follow the sample, which ends at {sample$labels[sample$periods]}, but \\
       {length(overlap)} row{?s} overlap{?s/} it: {enumerate(overlap, 3)}.",
      "Pass only the later rows. For the sample itself, use `fitted()`."
    )
  }
  joined <- c(sample$time, panel$time[1])
  spacing <- if (sample$periods > 2) suppressMessages(time_spacing(joined, precision, "newdata"))
  skipped <- (spacing$steps[sample$periods] %||% 1) - 1
  check_memory(
    skipped * (200 + 60 * sample$size * (1 + length(sample$covariates))),
    "The gap before `newdata`, which starts at {panel$labels[1]},", "Check that time."
  )
  check_cell_limit(skipped * sample$size, "The gap before `newdata`", "Check its first time.")
  skipped <- as.integer(skipped)
  if (skipped > 0) {
    inform("gaps", "`newdata` skips {skipped} period{?s} after the sample, taken as missing.")
  }
  skipped
}

#' A model with the data that it has seen and any that follow, ready to run
#'
#' A bare model has seen nothing. It is given rows that hold its stationary mean, so that its first
#' real row starts there.
#'
#' @param new A value of `read_newdata()`, or `NULL`.
#' @inheritParams read_newdata
#' @return A list of `spec`, `panel`, `level` and `held_rows`, for `new_design()`; and `seen`, the
#'   number of periods before the new ones.
#' @noRd
continue_model <- function(model, new = NULL) {
  spec <- model$spec
  if (inherits(model, "gab_fit")) {
    past <- list(panel = model$panel, level = model$level, held_rows = count_held_rows(spec))
  } else {
    past <- stationary_past(model, new$panel$covariates)
    delayed <- c(rep(1L, past$panel$periods), seq_len(max(lengths(spec$networks), 1)))
    spec[c("init", "networks")] <- list("mean", networks_in(spec$networks, delayed))
  }
  skipped <- count_skipped(new$panel, model$panel)
  past$seen <- past$panel$periods + skipped
  if (!is.null(new)) {
    padded <- panel_window(new$panel, c(rep(1L, skipped), seq_len(new$panel$periods)))
    y <- outcome_matrix(padded)
    y[seq_len(skipped), ] <- NA
    if (skipped > 0) {
      between <- next_periods(model$panel, skipped)
      padded[c("time", "labels")] <- list(
        c(between$time, new$panel$time), c(between$labels, new$panel$labels)
      )
    }
    past$panel <- append_panel(past$panel, replace_outcomes(padded, y))
  }
  spec$networks <- append_networks(spec$networks, new$networks, past$seen)
  c(list(spec = spec), past)
}

#' @param covariates The covariates of the rows to come, or `NULL`.
#' @inheritParams read_newdata
#' @noRd
stationary_past <- function(model, covariates) {
  check_past_memory(model$spec, count_units(model))
  level <- starting_level(model, covariates)
  rows <- max(1L, model_inputs(model$spec)$lag)
  panel <- panel_frame(count_units(model), model$units)
  panel$y <- matrix(level, rows, panel$size, byrow = TRUE)
  panel$periods <- rows
  panel$covariates <- lapply(covariates, function(x) x[rep(1L, rows), , drop = FALSE])
  list(panel = panel, level = level, held_rows = rows + !needs_covariates(model$spec))
}

#' @param networks A specification's networks.
#' @param later A named list of networks that replace some of them after `seen` periods.
#' @param seen A count.
#' @noRd
append_networks <- function(networks, later, seen) {
  for (name in names(later)) {
    earlier <- networks[[name]]
    networks[[name]] <- c(earlier[pmin(seq_len(seen), length(earlier))], later[[name]])
  }
  networks
}
