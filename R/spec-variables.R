# Evaluates the variables of a block of covariates, much as model.frame() does. Here a variable may
# have a value for each period, for each unit or for each cell.

# The calls that compute a block's variables, with the centres, knots and bases of the sample.
block_recipes <- function(block) {
  as.list(attr(block$terms, "predvars") %||% attr(block$terms, "variables"))[-1]
}

# Evaluates a block's variables in the rows of `scope`. Levels that the block recorded from earlier
# data are reused. Returns the `values`, and the `block` with their recipes, levels and contrasts.
# With `numeric = TRUE`, as in nonlinear(), each variable must be one column of numbers.
evaluate_block <- function(block, scope, numeric = FALSE) {
  labels <- names(term_variables(block$terms))
  recipes <- block_recipes(block)
  values <- lapply(recipes, evaluate_covariate, scope)
  if (is.null(attr(block$terms, "predvars"))) {
    attr(block$terms, "predvars") <- as.call(c(quote(list), Map(prediction_call, values, recipes)))
  }
  offsets <- seq_along(values) %in% attr(block$terms, "offset")
  values <- Map(label = labels, value = values, offset = offsets, function(label, value, offset) {
    value <- fill_scope(value, label, scope)
    if (numeric || offset) {
      return(as_one_column(value, label, logical = numeric))
    }
    as_levels(value, block$levels[[label]] %||% named_levels(value, block$named[[label]]), label)
  })
  block$levels <- lapply(values, levels)
  fresh <- setdiff(names(Filter(is_categorical, values)), names(block$contrasts))
  block$contrasts <- c(block$contrasts, Map(default_contrast, values[fresh], fresh))
  list(block = block, values = values)
}

# Checks an offset, or a covariate of nonlinear(). The latter may be `logical`.
as_one_column <- function(value, label, logical) {
  if (!(is.numeric(value) || (logical && is.logical(value))) || NCOL(value) > 1) {
    abort(
      "covariate",
      "{if (logical) 'In `nonlinear()`, ' else ''}`{label}` must be numbers, not \\
       {describe(value)}.",
      if (NCOL(value) > 1) "Choose one column, as in `{label}[, 1]`."
    )
  }
  as.numeric(value)
}

is_categorical <- function(value) {
  is.factor(value) || (is.logical(value) && NCOL(value) == 1)
}

# The contrast that model.matrix() would give a variable. A contrast from stats is stored by name.
# Any other is stored as a matrix, because its function may not exist when the fit is next used.
default_contrast <- function(value, label) {
  contrast <- attr(value, "contrasts") %||% getOption("contrasts")[[1 + is.ordered(value)]]
  if (is.character(contrast) && exists(contrast, asNamespace("stats"), inherits = FALSE)) {
    return(contrast)
  }
  what <- "The contrast of `{label}`"
  evaluate(quote(stats::contrasts(value)), NULL, environment(), "covariate", what)
}

# Can a variable that is constant in the data be assumed to stay constant after the data end?
# `recipe` is the call that computes the variable, and `clock` comes from time_functions_used().
stays_constant <- function(recipe, scope, clock) {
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

# Converts a categorical variable to a factor, with the sample's levels (`known`) if there are any.
as_levels <- function(value, known, label) {
  if (is.null(known) && !is.character(value) && !is.factor(value)) {
    return(value)
  }
  found <- levels_found(value)
  if (is.null(known) && length(found) < 2) {
    abort(
      "collinear",
      "The covariate `{label}` is constant, so it duplicates the intercept `omega`.",
      "Remove the covariate from the formula."
    )
  }
  unknown <- setdiff(found, known %||% found)
  if (length(unknown) > 0) {
    abort(
      "covariate",
      "`{label}` has a level that the model has not seen: {enumerate(unknown)}.",
      "The model's levels are {enumerate(known, 10)}. Recode the new level, or fit the model to \\
       data that include it."
    )
  }
  if (identical(levels(value), known %||% found)) value else factor(value, known %||% found)
}

# The call that recomputes a variable for new data with the same centre, knots or basis.
prediction_call <- function(value, recipe) {
  if (is_lag(recipe) || is_decay(recipe)) {
    recipe[[2]] <- prediction_call(value, recipe[[2]])
    return(recipe)
  }
  stats::makepredictcall(value, recipe)
}
