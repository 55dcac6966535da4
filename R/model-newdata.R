#' Read the rows that follow a fit's sample, or that a bare model is to run over
#'
#' @param model A model.
#' @param newdata The user's value.
#' @param index A character vector of length 2, or `NULL`.
#' @param periods `NULL` to read outcomes too; or a count, to read covariates alone, for that many
#'   periods.
#' @param after A count: the periods before the new ones, or `NULL` if they start afresh.
#' @param open A flag: may `newdata` have other units than the model?
#' @return A list of
#'   * `panel`. With `periods`, its covariates cover at least that many, whatever its own number.
#'   * `places`: as in `follow_units()`.
#'   * `networks` and `groups`: those that `newdata` has.
#'   * `data`: its variables; and, if it is long, the `rows` of `long_layout()`.
#' @noRd
read_newdata <- function(model, newdata, index = NULL, periods = NULL,
                         after = model$panel$periods, open = TRUE) {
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
  source[c("after", "horizon", "open")] <- list(after, periods, open)
  source$recalled <- recalled_variables(model$spec, source)
  read <- read_panel(model$spec, response, source, like)
  panel <- read$panel
  if (is_absorbing(model$spec)) check_absorbed(panel, "newdata")
  grouped <- vapply(model$spec$networks, is_grouped, NA)
  linked <- if (is.null(read$table$places)) panel else like
  given <- intersect(names(model$spec$networks)[!grouped], names(source$data))
  networks <- lapply(stats::setNames(nm = given), function(name) {
    summed <- name %in% model$spec$summed
    as_network(source$data[[name]], name, linked$size, linked$units, NULL, summed)
  })
  list(
    panel = panel, places = read$table$places, networks = networks,
    groups = newdata_groups(model$spec$networks[grouped], source, panel), data = source$data,
    rows = if (!is.null(source$index)) read$table$rows
  )
}

#' @param networks A specification's networks of groups.
#' @param panel The panel of `newdata`.
#' @inheritParams outcomes_source
#' @return A named list of values of `read_groups()`, for those that `newdata` has.
#' @noRd
newdata_groups <- function(networks, source, panel) {
  is_given <- function(network) any(all.vars(network[[1]]$by) %in% names(source$data))
  given <- Filter(is_given, networks)
  Map(function(network, name) {
    value <- evaluate(network[[1]]$by, source$data, source$env, "groups", "The group `{name}`")
    read_groups(value, name, panel)
  }, given, names(given))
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

#' Is `newdata` a long data frame without the outcomes?
#'
#' @inheritParams read_newdata
#' @noRd
is_long_without_outcomes <- function(model, newdata, index) {
  source <- if (is.data.frame(newdata)) newdata_source(model, newdata, index)
  !is.null(source$index) && is.null(newdata_response(model, source$data))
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
