# Read `newdata`: the rows that follow a fit's sample, or the data for a model that has no sample.
# If `periods` is a count, only covariates are read, and they cover at least that many periods
# whatever `panel$periods` says. `after` counts the preceding periods, or is `NULL` for a fresh
# start. `open` lets the units differ from the model's.
# Returns the `panel`; `places`, as in `align_units()`; the `networks`, `groups` and variables
# (`data`) found in `newdata`; and, for long data, the `rows` of `long_layout()`.
read_newdata <- function(model, newdata, index = NULL, periods = NULL,
                         after = model$panel$periods, open = TRUE) {
  like <- model$panel %||% empty_panel(count_units(model), model$units)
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
  source$recalled <- sample_variables(model$spec, source)
  read <- read_panel(model$spec, response, source, like)
  panel <- read$panel
  if (is_absorbing(model$spec)) check_absorbed(panel, "newdata")
  grouped <- vapply(model$spec$networks, is_grouped, NA)
  linked <- if (is.null(read$table$places)) panel else like
  given <- network_names(model$spec)[!grouped]
  given <- given[given %in% names(source$data)]
  networks <- Map(key = names(given), name = given, function(key, name) {
    summed <- key %in% names(model$spec$summed)
    as_network(source$data[[name]], name, linked$size, linked$units, NULL, summed)
  })
  list(
    panel = panel, places = read$table$places, networks = networks,
    groups = newdata_groups(model$spec$networks[grouped], source, panel), data = source$data,
    rows = if (!is.null(source$index)) read$table$rows
  )
}

# A named list of `read_groups()` results, for the grouped networks whose variables `newdata` has.
newdata_groups <- function(networks, source, panel) {
  is_given <- function(network) any(all.vars(network[[1]]$by) %in% names(source$data))
  given <- Filter(is_given, networks)
  Map(function(network, name) {
    value <- evaluate(network[[1]]$by, source$data, source$env, "groups", "The group `{name}`")
    read_groups(value, name, panel)
  }, given, names(given))
}

# The `new_source()` for `newdata`. A fit to long data reads `newdata` as long if it has the fit's
# index columns.
newdata_source <- function(model, newdata, index) {
  holds_variables <- is.list(newdata) || length(required_variables(model$spec)) > 0
  given <- with_own_index(newdata, index)
  data <- if (holds_variables && !isS4(newdata)) as_data(given$data, "newdata")
  index <- given$index
  if (is.null(index) && any(model$index %in% names(data))) {
    index <- model$index
  }
  env <- covariate_environment(model$spec) %||% globalenv()
  env <- list2env(as.list(model$response_values), parent = env)
  new_source(model$spec, data, index, env, "newdata", isTRUE(model$absent == 0) && !is.null(index))
}

# The expression for the outcomes, or `NULL` if `data` lacks its variables.
newdata_response <- function(model, data) {
  response <- if (length(model$formula) == 3) model$formula[[2]] else quote(y)
  variables <- all.vars(response)
  is_unit <- is.name(response) && count_units(model) > 1 && variables %in% model$units
  if (any(variables %in% names(data)) && !is_unit) response
}

is_long_without_outcomes <- function(model, newdata, index) {
  source <- if (is.data.frame(newdata)) newdata_source(model, newdata, index)
  !is.null(source$index) && is.null(newdata_response(model, source$data))
}

# Treat `newdata` itself as the outcomes, or stop if the model needs named variables.
outcomes_source <- function(model, newdata, source) {
  # A single series that was fitted from a column of `data` needs that column in `newdata`.
  from_column <- all(is.data.frame(newdata), count_units(model) == 1, !is.null(model$call$data))
  if (!is.null(source$index) || length(required_variables(model$spec)) > 0 || from_column) {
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

# All-`NA` outcomes, shaped to match the covariates in `source`. The panel `like` gives the units.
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

# The variables that only `newdata` can supply, because they varied within a unit in the sample.
required_variables <- function(spec) {
  steady <- Filter(function(known) !is.null(known$steady), spec$covariates$known)
  setdiff(as.character(spec$covariates$data_names), names(steady))
}

# The variables that `newdata` lacks, which are taken from the sample. Stops if that is impossible.
# A variable that never changed keeps its value. A variable whose lags are all at least as long as
# the forecast horizon is only needed within the sample.
sample_variables <- function(spec, source) {
  absent <- setdiff(as.character(spec$covariates$data_names), names(source$data))
  ahead <- !is.null(source$after) && !is.null(source$horizon)
  unread <- if (ahead) setdiff(names(spec$covariates$known), variables_within(spec, source$horizon))
  lacking <- setdiff(intersect(absent, required_variables(spec)), unread)
  if (length(lacking) > 0) {
    abort("newdata", "The model has covariates, and `newdata` lacks {enumerate(lacking, 10, '`')}.")
  }
  absent
}

# The variables that some term reads at a lag shorter than `periods`.
variables_within <- function(spec, periods) {
  inputs <- spec$nonlinear$inputs
  blocks <- spec$covariates$blocks
  variables <- lapply(blocks[names(blocks) != "nonlinear"], function(block) {
    is_read <- function(expr) variable_lag(expr, covariate_environment(spec)) < periods
    Filter(is_read, term_variables(block$terms))
  })
  c(unlist(lapply(unlist(variables), variables_in)), inputs$source[inputs$lag < periods])
}
