# The values of initial() and unit_mean() for the units of some data. R/spec-unit_summaries.R
# describes those covariates.

# A list with the value of each summary for each unit of the `table`, or NA if a unit has no value.
# A unit of the sample keeps its value from the sample. A summary is left out if the data have a
# column of its name.
summary_values <- function(spec, panel, table, source) {
  summaries <- summaries_of(spec)
  summaries <- summaries[!names(summaries) %in% names(source$data)]
  Map(name = names(summaries), call = summaries, function(name, call) {
    places <- table$places %||% seq_len(panel$size)
    known <- spec$covariates$known[[name]]$steady
    values <- (known %||% numeric())[places]
    if (!anyNA(values)) {
      return(values)
    }
    found <- if (call_name(call) == "initial") {
      first_outcomes(panel)
    } else {
      unit_means(call, spec, table, source)
    }
    values[is.na(values)] <- rep_len(found, panel$size)[is.na(values)]
    lacking <- is.na(values) & (is.na(places) | is.null(known)) & source$name != "data"
    if (any(lacking)) refuse_unknown_summary(name, call, table$units[lacking])
    values
  })
}

first_outcomes <- function(panel) {
  y <- outcome_cells(panel)
  (cell_values(y) / sizes_on(panel, y))[first_cells(y, !is.na(cell_values(y)))]
}

# Each unit's mean of the argument of a call to unit_mean(), or NA if `newdata` lacks its variables.
unit_means <- function(call, spec, table, source) {
  env <- covariate_environment(spec)
  reads <- Filter(function(name) !exists(name, env, inherits = FALSE), variables_in(call))
  if (source$name != "data" && !all(reads %in% names(source$data))) {
    return(NA_real_)
  }
  terms <- stats::terms(stats::as.formula(call("~", call("I", call[[2]])), env))
  block <- list(terms = terms, clock = time_functions_used(call, env))
  alone <- list(covariates = list(blocks = list(main = block)))
  scope <- suppressMessages(covariate_scope(alone, table, replace(source, "recalled", NULL)))
  x <- fill_scope(evaluate_covariate(call[[2]], scope), deparse1(call[[2]]), scope)
  if (!(is.numeric(x) || is.logical(x)) || NCOL(x) > 1) {
    abort(
      "covariate",
      "`{deparse1(call)}` needs one column of numbers, not {describe(x)}.",
      "For a factor, add a term for each level except the reference, as in `unit_mean(f == \\
       \"b\")`."
    )
  }
  seen <- which(is.finite(x) & !is.na(scope$unit))
  units <- ncol(scope$cell)
  means <- sum_by(as.numeric(x[seen]), scope$unit[seen], units) / tabulate(scope$unit[seen], units)
  replace(means, is.nan(means), NA)
}

refuse_unknown_summary <- function(name, call, units) {
  abort(
    "newdata",
    "`{name}` is not known for the new units of `newdata`{among}.",
    "Give each new unit {needed} in `newdata`, or add a column called `{name}`.",
    among = if (length(units) > 0) paste(":", enumerate(units)) else "",
    needed = if (call_name(call) == "initial") "its first outcome" else "values of the variable"
  )
}
