# Read `newdata` for a model, or for a fit that has been through `with_history()`.
# If `periods` is a count, only covariates are read, and they cover at least that many periods
# whatever `panel$periods` says. `open` lets the units differ from the model's.
# `past` is the panel from which trend() and season() count on, or NULL. `use` says how the rows
# relate to it:
# * "follow": they come after it.
# * "append": they are to be stored with it. They may overlap it, and their variables are kept.
# * "replace": they are used on their own.
# Returns the `panel`; `places`, as in `align_units()`; the `networks`, `groups` and variables
# (`data`) found in `newdata`; `unlinked`, which has for each network and each of its periods the
# units that it lacks; and, for long data, the `rows` of `long_layout()`.
read_newdata <- function(model, newdata, index = NULL, periods = NULL, past = model$panel,
                         open = TRUE, use = "follow") {
  like <- model$panel %||% empty_panel(count_units(model), model$units)
  source <- with_response(newdata_source(model, newdata, index), model, newdata, periods)
  from_sts <- model$sts_variables
  source$data <- with_sts_variables(source$data, from_sts, source$response, source$env)
  source[c("past", "horizon", "open", "use")] <- list(past, periods, open, use)
  source$recalled <- sample_variables(model$spec, source)
  read <- read_panel(model$spec, source$response, source, like)
  panel <- read$panel
  if (is_absorbing(model$spec) && is.null(periods)) check_absorbed(panel, "newdata")
  grouped <- vapply(model$spec$networks, is_grouped, NA)
  linked <- if (is.null(read$table$places)) panel else like
  given <- network_names(model$spec)[!grouped]
  given <- given[given %in% names(source$data)]
  networks <- Map(key = names(given), name = given, function(key, name) {
    newdata_network(source$data[[name]], name, linked, network_rule(model$spec, key))
  })
  list(
    panel = panel, places = read$table$places, networks = lapply(networks, `[[`, "network"),
    unlinked = stats::setNames(lapply(networks, `[[`, "lacked"), given),
    groups = newdata_groups(model$spec$networks[grouped], source, panel), data = source$data,
    rows = if (!is.null(source$index)) read$table$rows
  )
}

# Adds to a source the expression of its `response`. If `periods` is a count, the outcomes are not
# needed, and the response only gives the rows and their times.
with_response <- function(source, model, newdata, periods) {
  source$response <- newdata_response(model, source$data)
  if (is.null(periods) && !is.null(source$response)) {
    return(source)
  }
  if (is.null(periods) || is.null(source$data)) {
    source <- outcomes_source(model, newdata, source)
  } else {
    source$data[[".response"]] <- blank_outcomes(model, source, periods)
    source$zeros <- FALSE
  }
  replace(source, "response", list(quote(.response)))
}

# A `network` of `newdata` for the units of `panel`, and the units that it `lacked` in each period.
newdata_network <- function(W, name, panel, rule) {
  if (rule$power_laws) W <- as_distances(W, name)
  changes <- changes_over_time(W)
  padded <- lapply(if (changes) W else list(W), pad_network, name, panel$units)
  W <- if (changes) lapply(padded, `[[`, "W") else padded[[1]]$W
  list(
    network = as_network(W, name, panel, NULL, rule),
    lacked = lapply(padded, `[[`, "lacked")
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
  variables <- all.vars(outcome_expression(model$spec, response))
  is_unit <- is.name(response) && count_units(model) > 1 && variables %in% model$units
  # Each row of an event list with a constant response, as in `1 ~ own(1)`, is an event.
  lists_events <- length(variables) == 0 && isTRUE(model$absent == 0) && is.data.frame(data)
  if (lists_events || (any(variables %in% names(data)) && !is_unit)) response
}

is_long_without_outcomes <- function(model, newdata, index) {
  source <- if (is.data.frame(newdata)) newdata_source(model, newdata, index)
  !is.null(source$index) && is.null(newdata_response(model, source$data))
}

# Treat `newdata` itself as the outcomes, or stop if the model needs named variables.
outcomes_source <- function(model, newdata, source) {
  # A single series that was fitted from a column of `data` needs that column in `newdata`.
  from_column <- all(is.data.frame(newdata), count_units(model) == 1, !is.null(model$call$data))
  lacking <- setdiff(required_variables(model$spec), if (is_sts(newdata)) model$sts_variables)
  if (!is.null(source$index) || length(lacking) > 0 || from_column) {
    abort(
      "newdata",
      "`newdata` must be a data frame or a list that has the outcomes, \\
       `{deparse1(if (length(model$formula) == 3) model$formula[[2]] else quote(y))}`.",
      "To forecast periods whose outcomes are not yet known, use `predict()` with `h`."
    )
  }
  one_row <- is.atomic(newdata) && is.null(dim(newdata)) && length(newdata) == count_units(model)
  source$data <- list(.response = if (one_row && length(newdata) > 1) t(newdata) else newdata)
  source
}

# All-`NA` outcomes, with as many rows as the variables in `source`.
blank_outcomes <- function(model, source, periods) {
  data <- source$data
  if (!is.null(source$index)) {
    return(rep(NA, nrow(data)))
  }
  rows <- if (is.data.frame(data)) nrow(data) else count_list_rows(model, data, periods)
  if (rows == 0) rows <- max(periods, 1)
  matrix(NA, rows, count_units(model), dimnames = list(NULL, model$units))
}

# The number of periods in a list of variables, or 0 if no variable shows it. A vector whose length
# equals the number of units may hold a value for each unit. So its length is used only as a last
# resort.
count_list_rows <- function(model, data, periods) {
  spec <- model$spec
  networks <- intersect(network_names(spec), names(data))
  sizes <- intersect(names(data), c(size_variables(spec), variables_in(spec$sizes$weights$expr)))
  per_unit <- Filter(function(x) is.null(dim(x)) && length(x) == count_units(model), data[sizes])
  if (isTRUE(spec$sizes$size$varies)) per_unit <- NULL
  left_out <- c(networks, spec$covariates$per_unit, names(per_unit))
  data <- c(data[setdiff(names(data), left_out)], list(
    .networks = seq_len(max(lengths(Filter(changes_over_time, data[networks])), 0))
  ))
  rows <- vapply(data, NROW, 0)
  read <- names(data) %in% c(
    spec$covariates$data_names, all.vars(newdata_response(model, data)),
    sizes[lengths(data[sizes]) > 1]
  )
  clear <- rows != count_units(model) | lengths(lapply(data, dim)) > 0
  longest <- max(rows[read & clear], 0)
  if (longest > 1) {
    longest
  } else if (periods > 0 && (periods %in% rows || !any(read))) {
    periods
  } else if (any(read)) {
    max(rows[read])
  } else {
    max(rows, model$panel$periods[all(rows == 0)])
  }
}

# The variables that `newdata` lacks, which are taken from the sample. Stops if that is impossible.
# A variable that never changed keeps its value. A variable whose lags are all at least as long as
# the forecast horizon is only needed within the sample.
sample_variables <- function(spec, source) {
  absent <- setdiff(as.character(spec$covariates$data_names), names(source$data))
  ahead <- continues_past(source) && !is.null(source$horizon)
  unread <- if (ahead) setdiff(names(spec$covariates$known), variables_within(spec, source$horizon))
  lacking <- setdiff(intersect(absent, required_variables(spec)), unread)
  if (length(lacking) > 0) {
    abort(
      "newdata",
      "The model has covariates, and `newdata` lacks {enumerate(lacking, 10, '`')}.",
      "Give `newdata` a value of each covariate for every period."
    )
  }
  absent
}
