# Which effects a fit has, and what each does to the columns that the recursion reads. A fit keeps
# columns and not variables, so their names say which are made from which.

# What a column may be made with, to be made again: functions of one element at a time.
elementwise <- c(
  "(", "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "I", "abs", "exp", "log", "log1p", "pmax",
  "pmin", "sqrt"
)

#' How each column of covariates is made
#'
#' @param fit A fit.
#' @return A list of expressions, named by column. A variable is a name, and is a column itself, or
#'   one with a lag, a decay, or a dynamic term as a factor.
#' @noRd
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

#' The effects of a fit's covariates
#'
#' @param cells A value of `likelihood_cells()`.
#' @inheritParams column_recipes
#' @return A list with, for each variable, its `name`; its `lags`, named by term; the `recipes`;
#'   and either the `step` of a derivative or, for a dummy, the `sides`: the values that it and its
#'   factor's other dummies have without and with it.
#' @noRd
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

#' A factor's level is set against the one that has no dummy, or else against its first
#'
#' @param spec A specification.
#' @param name A string: the dummy.
#' @param variables A character vector: all of them.
#' @return A list of two named lists.
#' @noRd
dummy_sides <- function(spec, name, variables) {
  levels <- do.call(c, unname(lapply(covariate_blocks(spec), `[[`, "levels")))
  kin <- Find(function(dummies) name %in% dummies, Map(paste0, names(levels), levels))
  reference <- if (length(kin) > 1 && all(kin %in% variables)) kin[1] else ""
  kin <- union(intersect(kin, variables), name)
  lapply(c(reference, name), function(level) as.list(stats::setNames(0 + (kin == level), kin)))
}

#' The columns that a covariate's effect changes, on one side of it
#'
#' @param effect An element of `covariate_effects()`.
#' @param side 1 for the low side, 2 for the high.
#' @param values A function of a column's name that returns its values.
#' @param columns A character vector: the columns to consider.
#' @return A named list of their new values.
#' @noRd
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

#' The effects of past outcomes: one for each series that linear terms read, at each lag
#'
#' @inheritParams column_recipes
#' @return A list with each one's `name`, its `terms`, and a `step` unless it is a yes or no.
#' @noRd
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

#' The distance between an effect's two sides
#'
#' @inheritParams changed_columns
#' @noRd
effect_width <- function(effect) {
  2 * (effect$step %||% 0.5)
}
