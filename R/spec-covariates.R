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
  built <- lapply(covariate_blocks(spec), model_columns, scope)
  spec <- if (source$name == "data") adopt_blocks(spec, built, scope) else spec
  check_columns_known(spec, built)

  by_name <- function(part) {
    unlist(recursive = FALSE, unname(Map(function(block, prefix) {
      x <- block[[part]]
      if (length(x) > 0) stats::setNames(split(x, col(x)), paste0(prefix, colnames(x)))
    }, built, block_prefixes[names(built)])))
  }
  lay_out <- function(columns) {
    Map(lay_out_column, columns, names(columns), list(scope), list(table), list(source))
  }
  by_clock <- lapply(by_name("by_clock"), as.matrix)
  by_rows <- function(columns) lay_out(columns[!names(columns) %in% names(by_clock)])
  columns <- c(lapply(stats::setNames(nm = plain), numeric_variable, scope), by_name("matrix"))
  columns <- c(by_rows(columns), by_clock)[names(columns)]
  filled <- by_rows(by_name("filled"))
  panel$covariates <- lapply(replace(columns, names(filled), filled), function(x) {
    if (anyNA(x)) array(apply(x, 2, fill_forward), dim(x)) else x
  })
  panel["unscored"] <- list(unscored_cells(spec, columns, !is.null(source$after)))
  list(spec = spec, panel = panel)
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

#' One column of the model matrix as periods by units, or by one if the units agree
#'
#' @param x A numeric vector in the rows of `scope`.
#' @param label A string: its name.
#' @inheritParams add_covariates
#' @inheritParams numeric_variable
#' @return A matrix with a row for each of the scope's periods, `NA` past those of the data.
#' @noRd
lay_out_column <- function(x, label, scope, table, source) {
  x <- matrix(as.numeric(x)[scope$cell], nrow(scope$cell))
  check_cells(table, x, is.infinite(x), label, "finite numbers or NA")
  if (source$zeros) {
    x <- fill_absent(x, is.na(scope$cell), label)
  }
  if (all(is.na(x)) && is.null(source$horizon)) {
    abort("covariate", "The covariate `{label}` is missing in every period.")
  }
  x <- if (isTRUE(all(x == x[, 1]))) x[, 1, drop = FALSE] else x
  take_rows(x, match(seq_along(scope$periods), seq_len(nrow(x))))
}

#' Where a covariate that the mean needs was missing
#'
#' @param columns A named list of values of `lay_out_column()`.
#' @param follows A flag: do the rows follow a sample, in which the first lags are read?
#' @inheritParams add_covariates
#' @noRd
unscored_cells <- function(spec, columns, follows) {
  reads <- covariate_reads(spec)
  reads <- pick_rows(reads, reads$source %in% names(Filter(anyNA, columns)))
  holes <- Map(function(source, lag) {
    from <- seq_len(nrow(columns[[1]])) - lag
    is.na(columns[[source]])[pmax(from, 1), , drop = FALSE] & (from > 0 | !follows)
  }, reads$source, reads$lag)
  if (length(holes) > 0) {
    matrix(as.numeric(Reduce(`|`, lapply(holes, as.vector))), nrow(holes[[1]]))
  }
}
