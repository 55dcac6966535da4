# The columns of a block's model matrix. A column is the product of one column from each variable in
# its term. The names and the order are those of model.matrix(). Each column also records its
# variables, so that it can be computed alone and its name never has to be parsed.

# Describes the columns that get a coefficient, given a result of evaluate_block().
# Returns the table of new_columns(), with the `codes` that column_values() takes.
describe_columns <- function(block, values) {
  terms <- block$terms
  uses <- term_uses(terms)
  pattern <- coding_pattern(terms, values)
  stems <- variable_stems(terms)
  by_term <- lapply(seq_along(uses), function(term) {
    codings <- lapply(uses[[term]], function(j) {
      label <- names(values)[j]
      variable_coding(values[[j]], label, block$contrasts[[label]], pattern[j, term] == 2)
    })
    check_coefficient_count(prod(lengths(codings)))
    # The first variable varies fastest.
    choices <- arrayInd(seq_len(prod(lengths(codings))), lengths(codings))
    lapply(seq_len(nrow(choices)), function(k) {
      codes <- do.call(c, Map(`[`, unname(codings), choices[k, ]))
      list(uses = uses[[term]], levels = names(codes), codes = unname(codes))
    })
  })
  offsets <- lapply(attr(terms, "offset"), function(j) {
    list(uses = j, levels = "", codes = list(1L))
  })
  columns <- c(unlist(by_term, recursive = FALSE), offsets)
  part <- function(name) lapply(columns, `[[`, name)
  labels <- vapply(columns, function(x) paste0(stems[x$uses], x$levels, collapse = ":"), "")
  new_columns(terms, labels, part("uses"), part("levels"), part("codes"))
}

# The variables-by-terms matrix of a `terms` object, in which 2 asks for a dummy for every level and
# 1 for contrasts. Without an intercept, the first factor of the first term that has one gets a 2.
coding_pattern <- function(terms, values) {
  pattern <- attr(terms, "factors")
  if (attr(terms, "intercept") == 0 && length(pattern) > 0) {
    pattern[utils::head(which(pattern > 0 & vapply(values, is_categorical, NA)), 1)] <- 2
  }
  pattern
}

# The variables' names as they appear in the names of columns.
variable_stems <- function(terms) {
  stems <- vapply(lapply(term_variables(terms), undecayed), deparse1, "", backtick = TRUE)
  unquote_summaries(stems, names(attr(terms, "summaries")))
}

# The columns of one variable, as a list named by what follows the variable's name in a label.
# For a categorical variable an element gives the column's value at each level. For any other it is
# the number of the column.
variable_coding <- function(value, label, contrast, dummies) {
  if (!is_categorical(value)) {
    if (!typeof(value) %in% c("double", "integer", "logical")) {
      abort("covariate", "`{label}` must be numbers or labels, not {describe(value)}.")
    }
    columns <- seq_len(NCOL(value))
    suffixes <- if (NCOL(value) > 1) colnames(value) %||% columns else ""
    return(stats::setNames(as.list(columns), suffixes))
  }
  levels <- levels(value) %||% c("FALSE", "TRUE")
  check_coefficient_count(length(levels) - 1)
  coding <- if (dummies) {
    stats::contr.treatment(levels, contrasts = FALSE)
  } else if (is.null(dim(contrast))) {
    get(contrast, asNamespace("stats"))(levels)
  } else {
    as.matrix(contrast)
  }
  columns <- seq_len(ncol(coding))
  stats::setNames(lapply(columns, function(k) unname(coding[, k])), colnames(coding) %||% columns)
}

# Makes a table of columns from their `labels`, the positions of the variables that each `uses`, and
# each variable's level or column name in it. Dynamic terms are taken out of `uses` and `codes`, and
# a column of nothing else is dropped. The other elements are:
# * `label`: the column's name in model.matrix(), without decay(), and made distinct.
# * `variables`: as in new_rows().
# * `lags`: the lag of each variable in `uses`.
# * `base`: the label of the dynamic term that the column multiplies, or "".
# * the flags `offset` and `decays`.
new_columns <- function(terms, labels, uses, levels, codes = levels) {
  variables <- term_variables(terms)
  dynamic <- vapply(variables, is_multipliable, NA)
  lags <- unname(vapply(variables, variable_lag, 0L, environment(terms)))
  any_of <- function(flags) vapply(uses, function(used) any(flags[used]), NA)
  of_data <- function(parts) Map(function(part, used) part[!dynamic[used]], parts, uses)
  decays <- any_of(vapply(variables, is_decay, NA))
  for (kind in unique(decays)) labels[decays == kind] <- make.unique(labels[decays == kind])
  columns <- list(
    label = labels, uses = of_data(uses), codes = of_data(codes),
    variables = of_data(Map(function(x, used) `names<-`(x, names(variables)[used]), levels, uses)),
    lags = lapply(of_data(uses), function(used) lags[used]),
    base = vapply(uses, function(used) c(names(which(dynamic[used])), "")[1], ""),
    offset = any_of(seq_along(variables) %in% attr(terms, "offset")), decays = decays
  )
  pick_rows(columns, lengths(columns$uses) > 0)
}

variable_lag <- function(expr, env) {
  expr <- undecayed(expr)
  if (is_lag(expr)) lag_arguments(expr, env)$k else 0L
}

# Computes one column, from a list of its variables' values and a list of their `codes`.
column_values <- function(values, codes) {
  Reduce(`*`, Map(value = values, code = codes, function(value, code) {
    if (is_categorical(value)) {
      return(code[as.integer(value) + is.logical(value)])
    }
    as.numeric(if (is.matrix(value)) value[, code] else value)
  }))
}

# Which columns multiply values from different periods? The core reads a covariate at one lag, and
# a dynamic term's multiplier at none. So the factors of such a column are stored by lag, and
# multiply_lagged() computes the column from them.
is_lagged_product <- function(columns) {
  mixed <- vapply(columns$lags, function(lags) any(lags != lags[1]), NA)
  mixed | (nzchar(columns$base) & vapply(columns$lags, max, 0L) > 0)
}

# The lags of a lagged product's factors, named by the keys of those factors.
factor_lags <- function(key, lags) {
  lags <- unique(lags)
  stats::setNames(lags, sprintf("%s (factor at lag %d)", key, lags))
}
