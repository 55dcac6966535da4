# The arguments `trials`, `exposure`, `weights` and `subset`, as a specification records them.
# `spec$sizes` is NULL, or has a record for each role that was given: "size" for trials or an
# exposure, "weights" and "subset". A record has:
# * `argument`, the argument's name, and `name`, which is what messages call its value.
# * `expr`: NULL, or the expression that finds it in new data, and `constants` that this needs.
# * `last`: each unit's last value, or one value for all units. It is NULL for a subset, and for a
#   model that takes its sizes from new data alone.
# * `varies`: whether it changes over time in the sample.
# The size also has `rate`, the sample's overall rate, and `paired`, which says that it came from a
# response `cbind(events, others)`.

# The keys of a panel's sizes and weights among its `covariates`.
size_keys <- c(size = "(size)", weights = "(weights)")

size_roles <- c(trials = "size", exposure = "size", weights = "weights", subset = "subset")

is_sized <- function(spec) {
  !is.null(spec$sizes$size)
}

has_trials <- function(spec) {
  is_sized(spec) && family_of(spec)$binary
}

has_exposure <- function(spec) {
  is_sized(spec) && !family_of(spec)$binary
}

has_weights <- function(spec) {
  !is.null(spec$sizes$weights)
}

# Is every outcome 0 or 1?
is_zero_one <- function(spec) {
  family_of(spec)$binary && !is_sized(spec)
}

# The roles of a specification that have a series in a panel.
stored_roles <- function(spec) {
  intersect(names(size_keys), names(spec$sizes))
}

# The sizes or the weights of a panel in the cells of `layout`, or 1 if it has none.
sizes_on <- function(panel, layout, role = "size") {
  x <- panel$covariates[[size_keys[[role]]]]
  if (is.null(x)) 1 else on_cells(x, layout)
}

# An argument that may name a column of the data, with the `expr` that the user wrote.
unevaluated <- function(expr, value) {
  if (!is.null(expr)) list(expr = expr, value = function() value)
}

# Evaluates the `arguments`, which are results of unevaluated() by name. As in a formula, variables
# are looked for in `data` first, and then in `env`. Returns a list of records by role, each with
# its `value`.
read_size_arguments <- function(arguments, data, env) {
  records <- Map(argument = names(arguments), given = arguments, function(argument, given) {
    expr <- given$expr
    what <- "`{argument}`"
    value <- if (any(variables_in(expr) %in% names(data))) {
      evaluate(expr, data, env, "argument", what)
    } else {
      if (is.data.frame(data)) check_separator(data, "data")
      evaluate(quote(value()), given, baseenv(), "argument", what)
    }
    if (is_text(value, 1)) {
      expr <- as.name(value)
      value <- named_column(value, argument, data, env)
    }
    if (!is.null(value)) c(new_size_record(argument, expr), list(value = value))
  })
  records <- drop_null(records)
  stats::setNames(records, size_roles[names(records)])
}

named_column <- function(name, argument, data, env) {
  value <- if (name %in% names(data)) data[[name]] else get0(name, env)
  if (is.null(value) || is.function(value)) {
    abort(
      "argument", "`{argument}` names `{name}`, which is not a column of `data`.",
      if (length(data) > 0) "Its columns are {enumerate(names(data), 10, '`')}."
    )
  }
  value
}

# Makes a record. The expression is reduced to the variable's own name, such as `n` for `d$n`,
# because new data have the variable under that name.
new_size_record <- function(argument, expr) {
  while (call_name(expr) %in% c("$", "[", "[[", "(")) {
    last <- if (!identical(expr[[length(expr)]], substitute())) expr[[length(expr)]]
    is_column <- call_name(expr) == "$" || is_text(last, 1)
    expr <- if (is_column) as.name(last) else expr[[2]]
  }
  if (!is.language(expr) || length(variables_in(expr)) == 0) expr <- NULL
  list(argument = argument, name = if (is.null(expr)) argument else deparse1(expr), expr = expr)
}

# Is the response of long data `cbind(events, others)`? In wide data those would be two units.
is_paired_response <- function(response, index) {
  !is.null(index) && call_name(response) == "cbind" && length(response) == 3
}

# The record of the trials of a response `cbind(events, others)`.
paired_trials <- function(response, data, env) {
  events <- response[[2]]
  others <- response[[3]]
  is_rest <- call_name(others) == "-" && length(others) == 3 && identical(others[[3]], events)
  expr <- if (is_rest) others[[2]] else call("+", events, others)
  value <- evaluate(expr, data, env, "formula", "The response `{deparse1(response)}`")
  c(new_size_record("trials", expr), list(value = value, paired = TRUE))
}

# The expression for the outcomes, from the left side of a formula.
outcome_expression <- function(spec, response) {
  if (isTRUE(spec$sizes$size$paired)) response[[2]] else response
}

# The names under which `newdata` may give trials or an exposure.
size_variables <- function(spec) {
  size <- spec$sizes$size
  c(size$argument, variables_in(size$expr))
}

# Stores the `records` of read_size_arguments(), without their values.
with_size_records <- function(spec, records) {
  if (length(records) == 0) {
    return(spec)
  }
  spec$sizes <- lapply(records, function(record) record[names(record) != "value"])
  if (has_trials(spec) && is_absorbing(spec)) {
    abort(
      "argument",
      "`trials` cannot be used with `absorbing = TRUE`, because a cohort does not leave the panel \\
       after an event.",
      "Remove `absorbing = TRUE`, and give the number still at risk in each period as `trials`."
    )
  }
  if (has_exposure(spec) && spec$init == "marginal" && link_of(spec)$logs_inputs) {
    abort(
      "argument",
      "`init = \"marginal\"` cannot be used with `exposure` under the log link.",
      "Past counts and past means are then measured from different origins, so the formula for \\
       the marginal mean does not apply. Use `init = \"mean\"`."
    )
  }
  spec
}

# Warns if an offset looks like the log of an exposure, but would not act as an exposure.
warn_of_log_offset <- function(spec) {
  terms <- spec$covariates$blocks$main$terms
  if (is.null(attr(terms, "offset")) || family_of(spec)$binary || is_sized(spec)) {
    return(invisible())
  }
  is_logged <- function(x) any(grepl("^log|^ln[._]", c(functions_in(x), variables_in(x))))
  label <- names(Filter(is_logged, term_variables(terms)[attr(terms, "offset")]))[1]
  reads_counts <- any(model_inputs(spec)$quantity == "outcome")
  if (!is.na(label) && (spec$link == "identity" || reads_counts)) {
    warn(
      "offset",
      if (spec$link == "identity") {
        "Under the identity link `{label}` is added to the mean, and does not multiply it."
      } else {
        "With `{label}` the model describes a rate, but its lags are still counts. The dynamic \\
         coefficients will therefore pick up the sizes of the units."
      },
      "To model a rate, remove the offset and give the size itself, not its log, as `exposure`.",
      label = label
    )
  }
}
