# The marginal effects that a fit has, and how each changes the covariate columns. A fit stores
# columns and not variables, so the columns' names are parsed to find the variables.

# A column can be recomputed from its variables if it uses only these elementwise functions.
elementwise <- c(
  "(", "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "I", "abs", "exp", "log", "log1p", "pmax",
  "pmin", "sqrt"
)

# For each covariate column, the expression that computes it from variables, in a named list. A
# variable is a symbol. It stands for a column that holds the variable itself, possibly lagged,
# decayed or multiplied by a dynamic term.
column_recipes <- function(fit) {
  spec <- fit$spec
  columns <- stats::setNames(nm = as.character(names(fit$panel$covariates)))
  labels <- sub("^lag\\(([^:]*), \\d+\\)([^:]*)$", "\\1\\2", columns)
  decayed <- columns %in% spec$terms$source[is_decayed(spec)]
  labels[decayed] <- sub("_weight$", "", labels[decayed])
  endemic <- columns %in% spec$endemic$columns
  labels[endemic] <- sub("^endemic_", "", labels[endemic])
  factors <- strsplit(labels, ":(?![^(]*\\))", perl = TRUE)
  factors <- lapply(factors, setdiff, names(spec$covariates$dynamic))
  whole <- vapply(factors, paste, "", collapse = ":")
  variables <- whole[lengths(factors) == 1]
  read <- function(label) {
    expr <- tryCatch(str2lang(sub("^offset", "", label)), error = function(error) NULL)
    known <- c(variables, elementwise)
    if (is.call(expr) && all(all.names(expr) %in% known)) expr else as.name(label)
  }
  Map(function(parts, label) {
    recipe <- Reduce(function(a, b) call("*", a, b), lapply(parts, read))
    if (all(all.vars(recipe) %in% variables)) recipe else as.name(label)
  }, factors, whole)
}

# A list that describes each variable's effect: its `name`, its `lags` named by term, and the column
# `recipes`. A continuous variable has the `step` of a numerical derivative. A dummy has `sides`
# instead, from `dummy_sides()`. `cells` is from `likelihood_cells()`.
covariate_effects <- function(fit, cells) {
  recipes <- column_recipes(fit)
  holds <- vapply(Filter(is.name, recipes), as.character, "")
  holds <- holds[!startsWith(holds, "offset(")]
  reads <- covariate_reads(fit$spec)
  drop_null(lapply(unique(holds), function(name) {
    read <- which(reads$source %in% names(holds)[holds == name])
    read <- read[order(reads$lag[read])]
    read <- read[!duplicated(reads$lag[read])]
    lags <- reads$lag[read]
    names(lags) <- ifelse(lags == 0, name, sprintf("lag(%s, %d)", name, lags))
    effect <- list(name = name, lags = lags, recipes = recipes)
    x <- covariate_at(fit, cells, reads$source[read[1]])
    if (!all(x %in% 0:1)) {
      spread <- max(abs(x - mean(x)), 1e-3 * abs(x), 1e-8)
      return(c(effect, step = min(1e-4 * spread, if (all(x > 0)) 1e-3 * min(x))))
    }
    sides <- dummy_sides(fit$spec, name, holds)
    if (!identical(sides[[1]], sides[[2]])) c(effect, list(sides = sides))
  }))
}

# Two named lists with the values of a factor's dummies: at the reference level, and at the level of
# the dummy `name`. The reference is the level with no dummy, or else the first level.
dummy_sides <- function(spec, name, variables) {
  levels <- do.call(c, unname(lapply(covariate_blocks(spec), `[[`, "levels")))
  group <- Find(function(dummies) name %in% dummies, Map(paste0, names(levels), levels))
  reference <- if (length(group) > 1 && all(group %in% variables)) group[1] else ""
  group <- union(intersect(group, variables), name)
  lapply(c(reference, name), function(level) as.list(stats::setNames(0 + (group == level), group)))
}

# New values of the `columns` that a covariate's effect changes, as a named list. `side` is 1 for
# the low side and 2 for the high side. `values(name)` returns a column's current values.
changed_columns <- function(effect, side, values, columns = names(effect$recipes)) {
  recipes <- effect$recipes
  moved <- names(effect$sides[[side]]) %||% effect$name
  touched <- Filter(function(recipe) any(all.vars(recipe) %in% moved), recipes[columns])
  Map(function(recipe, column) {
    variables <- lapply(stats::setNames(nm = all.vars(recipe)), function(name) {
      holders <- names(Filter(function(other) identical(other, as.name(name)), recipes))
      x <- values(if (is.name(recipe)) column else holders[1])
      if (!name %in% moved) {
        x
      } else if (is.null(effect$step)) {
        0 * x + effect$sides[[side]][[name]]
      } else {
        x + c(-1, 1)[side] * effect$step
      }
    })
    unclass(eval(recipe, variables, baseenv()))
  }, touched, names(touched))
}

# The effects of past outcomes: one for each series and lag in the linear terms. Each effect has a
# `name`, the positions of its `terms`, and a derivative's `step` unless the series is binary.
outcome_effects <- function(fit) {
  spec <- fit$spec
  if (sum(model_inputs(spec)$quantity == "outcome") > sum(spec$terms$quantity == "outcome")) {
    inform(
      "effects", "Past outcomes enter through a nonlinear term, so their effects are left out."
    )
    return(list())
  }
  keys <- do.call(paste, spec$terms[c("over", "source", "lag")])
  read <- which(spec$terms$quantity == "outcome")
  unname(lapply(split(read, factor(keys[read], unique(keys[read]))), function(terms) {
    list(
      name = sub("_weight$", "", spec$terms$name[terms[1]]), terms = terms,
      step = if (!is_binary(fit) || spec$terms$over[terms[1]] != "self") 1e-4
    )
  }))
}

# The distance between an effect's low and high sides: two steps, or 1 for a binary variable.
effect_width <- function(effect) {
  2 * (effect$step %||% 0.5)
}
