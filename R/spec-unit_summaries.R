# initial() and unit_mean(): covariates that summarise each unit's rows. The parser replaces each
# call by a variable with the call's text as its name. That variable is constant within units, so a
# fit keeps its values and later rows use them, as with any other such variable.

summary_functions <- c("initial", "unit_mean")

# Is this a call to the package's initial() or unit_mean(), rather than to a user's function?
is_summary_call <- function(expr, env) {
  name <- call_name(expr)
  name %in% summary_functions && (!is.name(expr[[1]]) || is_package_term(name, env))
}

# The calls to initial() and unit_mean() within `exprs`, named by their variables.
find_summaries <- function(exprs, env) {
  if (!any(summary_functions %in% unlist(lapply(exprs, all.names)))) {
    return(NULL)
  }
  calls <- fold_expression(as.call(c(quote(list), exprs)), operands, function(node, inner) {
    if (is_summary_call(node, env)) list(node) else unlist(inner, recursive = FALSE)
  })
  if (length(calls) > 0) stats::setNames(unique(calls), vapply(unique(calls), summary_name, ""))
}

summary_name <- function(call) {
  deparse1(replace(call, 1, list(as.name(call_name(call)))))
}

# Replaces the calls in `summaries` by their variables.
with_summary_variables <- function(expr, summaries) {
  found <- Position(function(call) identical(call, expr), summaries)
  if (!is.na(found)) {
    return(as.name(names(summaries)[found]))
  }
  for (k in which(vapply(as.list(expr), is.call, NA) & length(summaries) > 0)) {
    expr[[k]] <- with_summary_variables(expr[[k]], summaries)
  }
  expr
}

# The calls of all of a specification's summaries, named by their variables.
summaries_of <- function(spec) {
  calls <- lapply(unname(spec$covariates$blocks), function(block) attr(block$terms, "summaries"))
  calls <- unlist(calls, recursive = FALSE)
  calls[!duplicated(names(calls))]
}

# The names of the variables that come from one of the `summary_functions`.
summary_variables <- function(spec, name) {
  names(Filter(function(call) call_name(call) == name, summaries_of(spec)))
}

# Removes the backticks that deparse() puts around the `names` of summaries in some `labels`.
unquote_summaries <- function(labels, names) {
  for (name in names) {
    labels[] <- gsub(deparse1(as.name(name), backtick = TRUE), name, labels, fixed = TRUE)
  }
  labels
}
