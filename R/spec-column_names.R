# Works out the covariate columns from the names of coefficients. This is needed only when there are
# no data: for the `coef` that a user gives to gab_model(), and to upgrade an old fit.

# Adds the covariates' coefficients to a specification without data. `given` are the user's names.
add_named_columns <- function(spec, given) {
  if (is.null(spec$covariates)) {
    return(spec)
  }
  blocks <- spec$covariates$blocks
  prefixes <- vapply(exponent_blocks(spec), block_prefix, "", spec = spec)
  taken <- c(coefficient_names(spec), sprintf("%s(Intercept)", prefixes))
  others <- setdiff(as.character(given), taken)
  # A covariate whose name is taken has the name that distinct_names() gives it.
  renamed <- match(others, make.unique(c(taken, taken))[-seq_along(taken)])
  others <- ifelse(is.na(renamed), others, taken[renamed])
  labels <- list()
  # A prefix may start with another prefix, so the longest is tried first.
  for (block in names(prefixes)[order(-nchar(prefixes))]) {
    inside <- startsWith(as.character(others), prefixes[[block]])
    labels[[block]] <- substring(others[inside], nchar(prefixes[[block]]) + 1)
    others <- others[!inside]
  }
  labels$main <- others
  columns <- list()
  for (name in setdiff(names(blocks), "nonlinear")) {
    columns[[name]] <- columns_named(blocks[[name]]$terms, as.character(labels[[name]]))
    spec$covariates$blocks[[name]]$named <- levels_named(columns[[name]])
  }
  is_data <- function(name) NROW(get0(name, covariate_environment(spec))) != 1
  variables <- covariate_variables(spec)
  networks <- arguments_of(variables, "net_mean", 2)
  data_names <- setdiff(Filter(is_data, variables_in(variables)), networks)
  add_column_coefficients(spec, columns, data_names)
}

# The table of new_columns() for a block's coefficients, given their names without any prefix.
columns_named <- function(terms, names) {
  variables <- term_variables(terms)
  uses <- term_uses(terms)
  weights <- if (any(vapply(variables, is_decay, NA))) names[endsWith(names, "_weight")]
  names <- setdiff(names, sub("_weight$", "_decay", weights))
  decays <- names %in% weights
  labels <- ifelse(decays, sub("_weight$", "", names), names)
  found <- match_terms(terms, labels, decays)
  absent <- attr(terms, "term.labels")[setdiff(which(has_columns(terms)), found$term)]
  if (length(absent) > 0) {
    abort(
      "coefficient",
      "`coef` has no value for the covariate {enumerate(absent, 10, '`')}.",
      "Add a coefficient to `coef` for each column of the covariate, named as in `lm()`."
    )
  }
  found <- pick_rows(c(found, list(label = labels)), order(found$term, na.last = NA))
  offsets <- as.integer(attr(terms, "offset"))
  new_columns(
    terms, as.character(c(found$label, names(variables)[offsets])), c(uses[found$term], offsets),
    c(found$levels, rep("", length(offsets)))
  )
}

# Finds the `term` of each of a model matrix's column `labels`, or NA. A label consists of its
# term's variables, each followed by a level or a column's name. Those are returned as `levels`.
# `decays` flags the columns that are inside decay().
match_terms <- function(terms, labels, decays) {
  variables <- term_variables(terms)
  stems <- variable_stems(terms)
  uses <- term_uses(terms)
  patterns <- vapply(uses, function(used) {
    paste0("^", paste0("\\Q", stems[used], "\\E(.*)", collapse = ":"))
  }, "")
  decaying <- vapply(uses, function(used) any(vapply(variables[used], is_decay, NA)), NA)
  found <- lapply(seq_along(labels), function(k) {
    matches <- lapply(patterns, function(pattern) {
      regmatches(labels[k], regexec(pattern, labels[k], perl = TRUE))[[1]]
    })
    fits <- which(has_columns(terms) & decaying == decays[k] & lengths(matches) > 0)
    term <- c(fits[which.max(nchar(patterns[fits]))], NA_integer_)[[1]]
    list(term = term, levels = if (!is.na(term)) matches[[term]][-1])
  })
  list(term = vapply(found, `[[`, 0L, "term"), levels = lapply(found, `[[`, "levels"))
}

# Which terms have columns of covariates? A dynamic term that stands alone has none.
has_columns <- function(terms) {
  dynamic <- vapply(term_variables(terms), is_multipliable, NA)
  vapply(term_uses(terms), function(used) !all(dynamic[used]), NA)
}

# The factor levels in the names of `columns`, such as "B" in "ratingB", as a list by variable.
# Returns NULL if there are none.
levels_named <- function(columns) {
  levels <- unlist(unname(columns$variables))
  levels <- levels[nzchar(levels)]
  if (length(levels) > 0) lapply(split(unname(levels), names(levels)), unique)
}
