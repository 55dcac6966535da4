# Adds rows to the coefficient table for the columns of covariates.

# Adds a coefficient for each column. `columns` has a result of new_columns() for each block except
# `nonlinear`. `data_names` are the variables that `newdata` must supply.
add_column_coefficients <- function(spec, columns, data_names) {
  for (block in names(columns)) {
    rows <- column_rows(spec, columns[[block]], block)
    lagged <- is_lagged_product(columns[[block]])
    keys <- column_keys(list(table = rows))[rows$role != "rate" & nzchar(rows$quantity)][lagged]
    products <- Map(factor_lags, keys, columns[[block]]$lags[lagged])
    if (any(lagged)) spec$covariates$lagged_products[keys] <- products
    spec$table <- as_coefficient_table(list(spec$table, rows))
  }
  # The effect of a dynamic term in a product depends on the covariate, so it may take either sign.
  spec$table$lower[is_multiplied(spec)] <- -Inf
  spec$covariates$blocks$main$dynamic <- NULL
  check_coefficient_names(spec$table)
  check_product_limit(spec)
  detach_covariates(spec, data_names)
}

# The rows for the columns of one block. A column's key in `panel$covariates` is the name of its
# coefficient.
column_rows <- function(spec, columns, block) {
  main <- block == "main"
  names <- paste0(block_prefix(spec, block), columns$label, recycle0 = TRUE)
  # nonlinear() stores a covariate under the variable's name. A column may have that key only if
  # it is the same variable.
  is_variable <- main & vapply(columns$variables, function(x) identical(unname(x), ""), NA)
  read <- spec$nonlinear$inputs$source
  taken <- c(coefficient_names(spec), setdiff(read, names[is_variable & !columns$decays]))
  names[!columns$decays] <- distinct_names(names[!columns$decays], taken)
  make_rows <- if (main) new_rows else function(...) exponent_rows(..., block = block)
  rows <- make_rows(
    names, term = columns$label, quantity = "covariate",
    lag = vapply(columns$lags, max, 0L) * !is_lagged_product(columns),
    variables = columns$variables, constant = c(NA, 1)[1 + columns$offset]
  )
  for (k in which(nzchar(columns$base))) {
    base <- spec$covariates$blocks$main$dynamic[[columns$base[k]]]$rows
    for (part in c("quantity", "over", "source", "lag")) rows[[part]][k] <- base[[part]]
    rows$role[k] <- "product"
    rows$multiplier[k] <- names[k]
  }
  rows <- with_rates(rows, columns$decays, function(new) distinct_names(new, c(taken, names)))
  rows$source <- ifelse(rows$quantity == "covariate", rows$name, rows$source)
  has_intercept <- !main && attr(spec$covariates$blocks[[block]]$terms, "intercept") == 1
  bind_rows(list(if (has_intercept) block_intercept_row(spec, block), rows))
}

# Renames any `names` that are already `taken`, as make.unique() does, and tells the user.
distinct_names <- function(names, taken) {
  taken <- unique(taken)
  distinct <- make.unique(c(taken, names))[length(taken) + seq_along(names)]
  renamed <- distinct != names
  if (any(renamed)) {
    inform(
      "renamed",
      "The model already uses the name {enumerate(names[renamed], quote = '`')}, so the \\
       covariate's coefficient is called {enumerate(distinct[renamed], quote = '`')}."
    )
  }
  distinct
}

# The key of each of a block's `columns`. Stops unless the columns are exactly those for which the
# model has coefficients.
find_column_keys <- function(spec, columns, block) {
  keys <- column_keys(spec)
  rows <- which(nzchar(keys) & coefficient_blocks(spec) == block)
  known <- spec$table$term[rows]
  found <- match(paste(columns$label, columns$decays), paste(known, is_decayed(spec)[rows]))
  if (anyNA(found) || length(found) != length(known)) {
    abort(
      "covariate",
      "The data give the covariate columns {enumerate(columns$label, 10, '`')}, but the model has \\
       coefficients for {enumerate(known, 10, '`')}.",
      "Give each covariate the type, the levels and the columns that the model expects."
    )
  }
  keys[rows[found]]
}

# Reduces the formula's environment to the functions and constants that the covariates use.
detach_covariates <- function(spec, data_names) {
  averaged <- unlist(lapply(unname(summaries_of(spec)), operands))
  variables <- as.call(c(as.list(covariate_variables(spec)), averaged))
  called <- setdiff(functions_in(variables), c(names(term_constructors), "lag"))
  # A variable inside unit_mean() counts as data, unless it is a single value.
  is_data <- function(name) {
    value <- get0(name, covariate_environment(spec))
    !is.atomic(value) || length(value) != 1
  }
  read <- Filter(is_data, variables_in(as.call(c(quote(list), averaged))))
  # A function may be an element of a list, as in `tools$f(x)`. The list must then be kept.
  holders <- sub("[$@[].*", "", grep("^[[:alnum:]._]+[$@[]", called, value = TRUE))
  values <- setdiff(c(variables_in(variables), holders), c(data_names, read))
  env <- detach_environment(values, called, covariate_environment(spec))
  for (block in names(spec$covariates$blocks)) {
    environment(spec$covariates$blocks[[block]]$terms) <- env
  }
  spec$covariates$data_names <- data_names
  spec
}
