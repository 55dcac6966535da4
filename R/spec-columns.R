# Builds the model matrix of `block` (from covariate_terms()) as model.frame() would, except that a
# variable may have a value per period, per unit or per cell. Levels and contrasts that the block
# recorded from earlier data are reused.
# Returns the updated `block`, `about` (see describe_columns()) and `columns` (see
# lay_out_columns()). The intercept and the dynamic terms get no column.
model_columns <- function(block, scope, source) {
  terms <- block$terms
  labels <- names(term_variables(terms))
  calls <- as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]
  values <- lapply(calls, evaluate_covariate, scope)
  if (is.null(attr(terms, "predvars"))) {
    attr(terms, "predvars") <- as.call(c(quote(list), Map(remember_recipe, values, calls)))
  }
  values <- Map(function(value, label) {
    value <- fill_scope(value, label, scope)
    as_levels(value, block$levels[[label]] %||% named_levels(value, block$named[[label]]), label)
  }, values, labels)
  block$terms <- terms
  first_row <- full_matrix(block, lapply(values, pick_elements, 1L), 1L)
  block$levels <- stats::setNames(lapply(values, levels), labels)
  block["contrasts"] <- list(attr(first_row, "contrasts"))

  about <- describe_columns(terms, colnames(first_row), attr(first_row, "assign"))
  about <- pick_rows(about, !grepl(unnamed_level, about$name, fixed = TRUE))
  by_clock <- clock_columns(block, values, about, scope)
  by_rows <- pick_rows(about, !about$name %in% colnames(by_clock))
  columns <- lay_out_columns(
    values, by_rows, function(values, rows) full_matrix(block, values, rows),
    lasting = vapply(calls, is_lasting, NA, scope, block$clock), scope, source
  )
  for (name in colnames(by_clock)) {
    columns[[name]] <- list(series = unname(by_clock[, name, drop = FALSE]))
  }
  list(block = block, about = about, columns = columns[about$name])
}

# Can a variable that is constant in the data be assumed to stay constant after the data end?
# `recipe` is the call that computes the variable, and `clock` comes from clock_functions().
is_lasting <- function(recipe, scope, clock) {
  is.null(scope$changing) ||
    !any(variables_in(recipe) %in% scope$changing, functions_in(recipe) %in% clock)
}

# Placeholder for a factor's reference level, when neither the model nor the data name that level.
unnamed_level <- "\r"

# Factor levels for a model without data, which knows only the levels in its coefficient names
# (`named`). The reference is the one level in the data that has no coefficient. Returns NULL if the
# data's levels should be used instead.
named_levels <- function(value, named) {
  if (length(named) == 0 || !(is.character(value) || is.factor(value))) {
    return(NULL)
  }
  contrast <- attr(value, "contrasts") %||% getOption("contrasts")[[1 + is.ordered(value)]]
  others <- setdiff(levels_found(value), named)
  if (identical(contrast, "contr.treatment") && length(others) <= 1) {
    c(c(others, unnamed_level)[1], named)
  }
}

# The levels that occur in a factor or character vector, without NA.
levels_found <- function(value) {
  if (!is.factor(value)) {
    return(levels(factor(unique(value))))
  }
  found <- levels(value)[tabulate(value, nlevels(value)) > 0]
  found[!is.na(found)]
}

# The model matrix of the variables in `values`, followed by a column for each offset. `rows` is the
# number of rows. An offset's `assign` entry is minus the position of its variable.
full_matrix <- function(block, values, rows) {
  terms <- block$terms
  frame <- structure(values,
    names = vapply(term_variables(terms), deparse1, "", width.cutoff = 500),
    row.names = c(NA, -rows), class = "data.frame", terms = terms
  )
  columns <- evaluate(
    quote(stats::model.matrix(terms, frame, contrasts.arg = block$contrasts)), NULL, environment(),
    "covariate", "The covariates' columns"
  )
  # Store contrasts from outside stats as matrices: their function may be unavailable later.
  contrasts <- attr(columns, "contrasts")
  is_foreign <- function(x) is.character(x) && !exists(x, asNamespace("stats"), inherits = FALSE)
  for (name in setdiff(names(Filter(is_foreign, contrasts)), names(block$contrasts))) {
    contrasts[[name]] <- stats::contrasts(frame[[name]])
  }
  colnames(columns) <- name_weights(colnames(columns), terms)
  offsets <- attr(terms, "offset")
  for (j in offsets) {
    if (!is.numeric(values[[j]]) || NCOL(values[[j]]) > 1) {
      abort("covariate", "`{names(frame)[j]}` must be numbers, not {describe(values[[j]])}.")
    }
  }
  added <- lapply(stats::setNames(values, names(frame))[offsets], as.numeric)
  structure(
    do.call(cbind, c(list(columns), added)),
    assign = c(attr(columns, "assign"), -as.integer(offsets)),
    contrasts = contrasts
  )
}

# Describes the model matrix columns that get a coefficient. Returns parallel vectors: `name`,
# `position`, `lag`, `base` (the label of the dynamic term that the column multiplies, or ""),
# `uses` (the positions of the column's variables), and the flags `offset` and `decays`.
describe_columns <- function(terms, labels, assign) {
  variables <- term_variables(terms)
  by_term <- term_uses(terms)
  uses <- lapply(assign, function(term) if (term > 0) by_term[[term]] else -term[term < 0])
  dynamic <- vapply(variables, is_multipliable, NA)
  lags <- vapply(variables, variable_lag, 0L, environment(terms))
  about <- list(
    name = labels, position = seq_along(labels),
    lag = vapply(uses, function(used) max(0L, lags[used]), 0L),
    base = vapply(uses, function(used) c(names(which(dynamic[used])), "")[1], ""),
    uses = uses, offset = assign < 0,
    decays = vapply(uses, function(used) any(vapply(variables[used], is_decay, NA)), NA)
  )
  pick_rows(about, vapply(uses, function(used) !all(dynamic[used]), NA))
}

variable_lag <- function(expr, env) {
  expr <- undecayed(expr)
  if (is_lag(expr)) lag_arguments(expr, env)$k else 0L
}

# The columns that depend only on trend() and season(), computed for every period, including periods
# that have no row in the data. Returns NULL if the block uses neither function.
clock_columns <- function(block, values, about, scope) {
  if (length(block$clock) == 0) {
    return(NULL)
  }
  calls <- as.list(attr(block$terms, "predvars"))[-1]
  time_only <- !vapply(values, is.factor, NA) & vapply(calls, function(recipe) {
    uses_time <- any(functions_in(recipe) %in% block$clock)
    is_multipliable(recipe) || (uses_time && !any(variables_in(recipe) %in% scope$data_names))
  }, NA)
  periods <- length(scope$periods)
  clock <- new_clock(scope$periods)[block$clock]
  grid <- list(size = periods, env = list2env(clock, parent = scope$env))
  values[time_only] <- lapply(calls[time_only], evaluate_covariate, grid)
  values[!time_only] <- lapply(values[!time_only], pick_elements, rep(1L, periods))
  wanted <- vapply(about$uses, function(used) all(time_only[used]), NA)
  full_matrix(block, values, periods)[, about$position[wanted], drop = FALSE]
}

# The call that recomputes a variable for new data with the same centre, knots or basis.
remember_recipe <- function(value, recipe) {
  if (is_lag(recipe) || is_decay(recipe)) {
    recipe[[2]] <- remember_recipe(value, recipe[[2]])
    return(recipe)
  }
  stats::makepredictcall(value, recipe)
}

# Converts a categorical variable to a factor, with the sample's levels (`known`) if there are any.
as_levels <- function(value, known, label) {
  if (is.null(known) && !is.character(value) && !is.factor(value)) {
    return(value)
  }
  found <- levels_found(value)
  if (is.null(known) && length(found) < 2) {
    abort("collinear", "The covariate `{label}` is constant, so it duplicates `omega`. Remove it.")
  }
  unknown <- setdiff(found, known %||% found)
  if (length(unknown) > 0) {
    abort(
      "covariate",
      "`{label}` has a level that the model has not seen: {enumerate(unknown)}.",
      "It knows {enumerate(known, 10)}."
    )
  }
  if (identical(levels(value), known %||% found)) value else factor(value, known %||% found)
}

# Renames the model matrix columns of decay(x) to those of x, with the suffix "_weight".
name_weights <- function(labels, terms) {
  variables <- Filter(is_decay, term_variables(terms))
  for (name in names(variables)) {
    matches <- startsWith(labels, name)
    bare <- deparse1(undecayed(variables[[name]]), backtick = TRUE)
    labels[matches] <- paste0(bare, substring(labels[matches], nchar(name) + 1), "_weight")
  }
  labels
}
