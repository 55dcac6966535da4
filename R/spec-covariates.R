# Adds `covariates` and `unscored` to a panel, and returns `spec` and `panel` as in read_panel(). A
# specification that has seen data before has its columns rebuilt in the same way as then.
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

# The columns of the covariates that nonlinear() reads directly, in the form of lay_out_columns().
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

# Evaluates a covariate of a nonlinear() expression, which must be a numeric or logical vector.
numeric_variable <- function(name, scope) {
  value <- evaluate_covariate(as.name(name), scope)
  if (!(is.numeric(value) || is.logical(value)) || NCOL(value) > 1) {
    abort("covariate", "In `nonlinear()`, `{name}` must be numbers, not {describe(value)}.")
  }
  as.numeric(fill_scope(value, name, scope))
}

# Records in the specification which columns its first data set gave, and how to rebuild them.
# `built` is a named list of results of model_columns().
adopt_blocks <- function(spec, built, scope) {
  spec$covariates <- built$main$block
  spec$covariates$endemic <- built$endemic$block
  spec$covariates[c("per_unit", "known")] <- list(scope$per_unit, scope$known)
  adopt_columns(spec, lapply(built, `[[`, "about"), scope$data_names)
}

# Adds a coefficient to the specification for each column. `about` has a result of
# describe_columns() for each of covariate_blocks(). `data_names` are the variables that `newdata`
# must supply.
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

# Checks that the data give exactly the columns for which the model has coefficients.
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

# Reduces the formula's environment to the functions and constants that the covariates use.
detach_covariates <- function(spec, data_names) {
  variables <- covariate_variables(spec)
  called <- setdiff(functions_in(variables), c(names(term_constructors), "lag"))
  # For a call such as `helpers$f(x)`, keep the object `helpers`.
  containers <- sub("[$@[].*", "", grep("^[[:alnum:]._]+[$@[]", called, value = TRUE))
  values <- setdiff(c(variables_in(variables), containers), data_names)
  env <- detach_environment(values, called, environment(spec$covariates$terms))
  environment(spec$covariates$terms) <- env
  if (!is.null(spec$covariates$endemic)) environment(spec$covariates$endemic$terms) <- env
  spec$covariates$data_names <- data_names
  spec
}
