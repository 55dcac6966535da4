#' Compute a panel's covariates
#'
#' @param spec A specification. If it has seen data before, its columns are rebuilt as they were.
#' @param panel A panel without covariates.
#' @param table,source See `read_panel()`.
#' @return As `read_panel()`.
#' @noRd
add_covariates <- function(spec, panel, table, source) {
  plain <- plain_covariates(spec)
  if (is.null(spec$covariates) && length(plain) == 0) {
    return(list(spec = spec, panel = c(panel, list(covariates = list(), unscored = NULL))))
  }
  scope <- covariate_scope(spec, table, source)
  built <- lapply(covariate_blocks(spec), model_columns, scope, source)
  spec <- if (source$name == "data") adopt_blocks(spec, built, scope) else spec
  check_columns_known(spec, built)

  reads <- covariate_reads(spec)
  of_blocks <- Map(function(block, prefix) {
    stats::setNames(block$columns, sprintf("%s%s", prefix, names(block$columns)))
  }, built, block_prefixes[names(built)])
  columns <- c(plain_columns(plain, reads, scope, source), unlist(unname(of_blocks), FALSE))
  columns <- columns[!duplicated(names(columns))]
  panel$covariates <- lapply(columns, `[[`, "series")
  follows <- !is.null(source$after) & !is.na(table$places %||% 0)
  panel["unscored"] <- list(unscored_cells(reads, columns, follows, scope))
  list(spec = spec, panel = panel)
}

#' The covariates that `nonlinear()` reads as they are, as from `lay_out_columns()`
#'
#' @param names A character vector.
#' @param reads A value of `covariate_reads()`.
#' @inheritParams add_covariates
#' @inheritParams numeric_variable
#' @noRd
plain_columns <- function(names, reads, scope, source) {
  about <- list(
    name = names, position = seq_along(names), uses = as.list(seq_along(names)),
    lag = vapply(names, function(name) max(reads$lag[reads$source == name]), 0)
  )
  lay_out_columns(
    lapply(names, numeric_variable, scope), about, function(values, rows) do.call(cbind, values),
    lasting = !names %in% scope$changing, scope, source
  )
}

#' @param name A string: a covariate of a `nonlinear()` expression.
#' @param scope A value of `covariate_scope()`.
#' @noRd
numeric_variable <- function(name, scope) {
  value <- evaluate_covariate(as.name(name), scope)
  if (!(is.numeric(value) || is.logical(value)) || NCOL(value) > 1) {
    abort("covariate", "In `nonlinear()`, `{name}` must be numbers, not {describe(value)}.")
  }
  as.numeric(fill_scope(value, name, scope))
}

#' Record in a specification the columns that its first data gave, and how they were made
#'
#' @param built A named list of values of `model_columns()`.
#' @inheritParams add_covariates
#' @inheritParams numeric_variable
#' @noRd
adopt_blocks <- function(spec, built, scope) {
  spec$covariates <- built$main$block
  spec$covariates$endemic <- built$endemic$block
  spec$covariates[c("per_unit", "known")] <- list(scope$per_unit, scope$known)
  adopt_columns(spec, lapply(built, `[[`, "about"), scope$data_names)
}

#' Give a specification a coefficient for each column
#'
#' @param about A named list of values of `describe_columns()`, one for each of
#'   `covariate_blocks()`.
#' @param data_names A character vector: the variables that are data, which `newdata` must give.
#' @inheritParams add_covariates
#' @noRd
adopt_columns <- function(spec, about, data_names) {
  main <- about$main
  rows <- Map(function(name, lag, base, decays) {
    if (!nzchar(base)) {
      return(if (decays) with_rates(new_rows(name, lag)) else new_rows(name, lag))
    }
    replace(spec$covariates$dynamic[[base]], c("name", "signed"), list(name, TRUE))
  }, main$name, main$lag, main$base, main$decays)
  spec$terms <- bind_rows(c(list(spec$terms), unname(rows)))
  if (any(nzchar(main$base))) {
    spec$products <- main$name[nzchar(main$base)]
    spec$terms$signed <- spec$terms$signed | is_multiplied(spec)
  }
  if (any(main$offset)) {
    spec$constants[main$name[main$offset]] <- 1
  }
  if (!is.null(about$endemic)) {
    about$endemic$name <- sprintf("endemic_%s", about$endemic$name)
    spec <- add_endemic(spec, about$endemic)
  }
  check_distinct(coefficient_names(spec))
  check_product_limit(spec)
  detach_covariates(spec, data_names)
}

#' @inheritParams adopt_blocks
#' @noRd
check_columns_known <- function(spec, built) {
  found <- c(built$main$about$name, sprintf("endemic_%s", built$endemic$about$name))
  known <- setdiff(covariate_reads(spec)$source, plain_covariates(spec))
  if (!setequal(setdiff(found, plain_covariates(spec)), known)) {
    abort(
      "covariate",
      "The data give the covariate columns {enumerate(found, 10, '`')}, but the model has \\
       coefficients for {enumerate(known, 10, '`')}."
    )
  }
}

#' Keep, of the formula's environment, only the functions and constants that covariates use
#'
#' @inheritParams adopt_columns
#' @noRd
detach_covariates <- function(spec, data_names) {
  variables <- covariate_variables(spec)
  called <- setdiff(functions_in(variables), c(names(term_constructors), "lag"))
  # A function may be taken from a list.
  holders <- sub("[$@[].*", "", grep("^[[:alnum:]._]+[$@[]", called, value = TRUE))
  values <- setdiff(c(variables_in(variables), holders), data_names)
  env <- detach_environment(values, called, environment(spec$covariates$terms))
  environment(spec$covariates$terms) <- env
  if (!is.null(spec$covariates$endemic)) environment(spec$covariates$endemic$terms) <- env
  spec$covariates$data_names <- data_names
  spec
}
