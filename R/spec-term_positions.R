# Which coefficients belong to a term of a model's formula.

# The positions in the coefficient table of the term with this `label`, including any rates of
# decay. Lags are evaluated in `env`. Returns NULL for nonlinear(), endemic(), epidemic() and
# custom(). Also returns NULL for a power law, whose power would stay in the model without the term.
term_positions <- function(spec, label, env) {
  env <- list2env(as.list(covariate_environment(spec) %||% list()), parent = env)
  term <- stats::terms(stats::as.formula(call("~", str2lang(label)), env))
  variables <- lapply(term_variables(term), with_summary_variables, summaries_of(spec))
  has_power <- calls_package_term(attr(term, "variables"), "power_law", env)
  if (has_power || any(vapply(variables, has_exponent, NA, env))) {
    return(NULL)
  }
  variables <- lapply(variables, mark_decay, env)
  dynamic <- vapply(variables, is_model_term, NA)
  kinds <- vapply(variables, function(expr) call_name(undecayed(expr)), "")
  if (any(kinds %in% c("nonlinear", "custom"))) {
    return(NULL)
  }
  table <- spec$table
  found <- if (any(dynamic)) {
    input_keys(table) %in% dynamic_keys(variables[dynamic][[1]], env) & !is_epidemic_term(spec)
  } else {
    table$role == "covariate"
  }
  # A covariate with several lags is one variable for each lag.
  labels <- lapply(variables[!dynamic], function(expr) {
    single <- split_sum(expand_term(expr, list(env = env)))
    vapply(single, deparse1, "", backtick = TRUE)
  })
  is_made_of <- function(read) {
    length(read) == length(labels) && all(names(read) %in% unlist(labels))
  }
  found <- which(found & table$role != "rate" & vapply(table$variables, is_made_of, NA))
  c(found, stats::na.omit(rate_positions(spec)[found]))
}

# The input_keys() of a dynamic term. Its network or groups are not evaluated, because those objects
# may have been removed since the fit.
dynamic_keys <- function(term, env) {
  call <- match.call(term_constructors[[call_name(undecayed(term))]], undecayed(term))
  unread <- list()
  for (argument in intersect(c("W", "by"), names(drop_null(as.list(call))))) {
    name <- deparse1(call[[argument]])
    call[[argument]] <- as.name(name)
    unread[name] <- list(NULL)
  }
  rows <- build_term(call, unread, env)$rows
  input_keys(replace(rows, "rate", list(rep(if (is_decay(term)) "rate" else "", length(rows$lag)))))
}
