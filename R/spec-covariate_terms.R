# Parses the part of a formula that is read as in lm(). `context` holds the formula's `env`,
# `response` and `data`. A dynamic term in a product is treated as a column of ones, so the
# product's columns are the term's multipliers, with the names and contrasts of lm().
# Returns the `terms` object, `clock` (see time_functions_used()) and `dynamic`, the result of
# build_term() for each dynamic term in `terms`, by label. The attribute `summaries` of `terms` is
# from find_summaries().
covariate_terms <- function(summands, context) {
  bare <- vapply(summands, is_model_term, NA)
  multiplies <- any(multipliable_terms %in% unlist(lapply(summands[!bare], functions_in)))
  summands <- summands[!bare | (multiplies & vapply(summands, is_multipliable, NA))]
  summaries <- find_summaries(summands, context$env)
  check_summaries(summaries, context)
  summands <- lapply(lapply(summands, with_summary_variables, summaries), expand_term, context)
  join <- function(a, b) if (is_removal(b)) call("-", a, b[[2]]) else call("+", a, b)
  terms <- stats::terms(stats::as.formula(call("~", Reduce(join, summands, 1)), context$env))
  attr(terms, "summaries") <- summaries
  variables <- term_variables(terms)
  for (uses in term_uses(terms)) {
    check_product(variables[uses])
  }
  list(
    terms = terms, clock = time_functions_used(attr(terms, "variables"), context$env),
    dynamic = lapply(Filter(is_multipliable, variables), build_term, context$data, context$env)
  )
}

# Rewrites a term with a separate call for each lag, and checks its variables.
expand_term <- function(expr, context) {
  if (is_removal(expr) && is_model_term(expr[[2]])) {
    abort("term", "`{deparse1(expr[[2]])}` cannot be subtracted. Leave it out of the formula.")
  }
  if (call_name(expr) %in% formula_operators) {
    return(as.call(c(expr[[1]], lapply(as.list(expr)[-1], expand_term, context))))
  }
  stands_alone <- is_model_term(expr) || has_exponent(expr, context$env)
  if (stands_alone && !is_multipliable(expr)) refuse_product(expr)
  calls <- if (is_multipliable(expr)) {
    single_lags(expr, build_term(expr, context$data, context$env)$rows$lag)
  } else if (is_decay(expr)) {
    covariate_decay_calls(expr, context)
  } else if (is_lag(expr)) {
    covariate_lag_calls(expr, context)
  } else {
    check_variable(expr, expr, context$env)
    if (call_name(expr) == "stats::offset") expr[[1]] <- quote(offset)
    list(expr)
  }
  sum <- add_calls(calls)
  if (length(calls) > 1) call("(", sum) else sum
}

# Splits a dynamic term into a list of calls, one per lag: own(1:2) gives own(1) and own(2).
single_lags <- function(expr, lags) {
  if (length(lags) == 1) {
    return(list(expr))
  }
  given <- as.list(match.call(term_constructors[[call_name(expr)]], expr))[-1]
  others <- given[!names(given) %in% c("W", "lags")]
  lapply(as.numeric(lags), function(lag) {
    as.call(c(as.name(call_name(expr)), given[["W"]], lag, others))
  })
}

# Splits lag(x, k) into a list of calls, one per lag.
covariate_lag_calls <- function(expr, context) {
  lagged <- lag_arguments(expr, context$env, several = TRUE)
  check_variable(lagged$x, expr, context$env)
  if (!is.null(context$response) && has_part(lagged$x, context$response)) {
    abort(
      "term",
      "`{deparse1(expr)}` is a lag of the response. It cannot be a covariate, because forecasts \\
       and simulations must generate its values.",
      "Use `own()` for a past outcome, or `nonlinear()` for a function of past outcomes."
    )
  }
  if (length(lagged$k) == 1) {
    return(list(expr))
  }
  lapply(as.numeric(lagged$k), function(k) if (k == 0) lagged$x else call("lag", lagged$x, k))
}

# Checks that `expr` is a valid covariate. `term` is the enclosing term, for messages.
check_variable <- function(expr, term, env) {
  if (call_name(expr) %in% c("|", "||")) {
    abort(
      "term",
      "A bar, as in `{deparse1(term)}`, is not supported in the formula.",
      "For a random intercept, use `random = \"omega\"`. To choose the coefficients that all \\
       units share, use `common`.",
      "For a logical \"or\", put the expression inside `I()`."
    )
  }
  called <- functions_in(expr)
  if (calls_package_term(expr, "power_law", env)) {
    abort(
      "term",
      "`power_law()` gives the weights of a network, so it can only be the first argument of \\
       `net()`.",
      "Replace `{deparse1(term)}` with a term such as `net(power_law(D))`."
    )
  }
  ours <- intersect(called, c("endemic", "epidemic"))
  ours <- Filter(function(name) is_package_term(name, env), ours)
  inner <- c(called[called %in% names(term_constructors) | is_lag_name(called)], ours)
  if (length(inner) > 0) refuse_inner_term(inner[1], term)
  if ("." %in% variables_in(expr)) {
    abort("term", "The term `{deparse1(term)}` is not supported. Name each covariate.")
  }
  known <- grepl("[:$@[]", called) | called %in% covariate_function_names |
    vapply(called, exists, NA, envir = env, mode = "function")
  if (!all(known)) {
    abort(
      "term",
      "Unknown term `{deparse1(term)}`: there is no function `{called[!known][1]}()`.",
      "The dynamic terms are {enumerate(paste0(names(term_constructors), '()'), 6, '`')}. \\
       `?gab_terms` lists all the terms.",
      "If the function belongs to another package, attach that package with `library()`."
    )
  }
}

# Checks the calls to initial() and unit_mean(). `context` is as in covariate_terms().
check_summaries <- function(summaries, context) {
  for (call in summaries) {
    if (length(call) != 1 + (call_name(call) == "unit_mean")) {
      abort(
        "term", "`{deparse1(call)}` is not supported.",
        "`initial()` takes no argument, and `unit_mean()` takes one covariate."
      )
    }
    if (length(call) == 1) next
    if (!is.null(context$response) && has_part(call[[2]], context$response)) {
      abort(
        "term",
        "`{deparse1(call)}` contains the response, so it would predict each outcome from itself.",
        "To let units differ in their mean outcome, use `random = \"omega\"`."
      )
    }
    check_variable(call[[2]], call, context$env)
  }
}

# Refuses a product of two dynamic terms. `variables` are those of one term.
check_product <- function(variables) {
  if (sum(vapply(variables, is_multipliable, NA)) > 1) {
    abort(
      "term",
      "`{paste(names(variables), collapse = ':')}` multiplies two dynamic terms, so the model \\
       would not be linear in past outcomes.",
      "Write the product with `nonlinear()`, as in `nonlinear(b * y * y_mean, c(b = 0))`."
    )
  }
}

# Refuses one of the model's own terms, called `name`, inside a covariate.
refuse_inner_term <- function(name, term) {
  abort(
    "term", "`{name}()` must be a term of its own, not part of `{deparse1(term)}`.",
    if (is_lag_name(name)) {
      "Put `lag()` outermost: write `lag(log(x), 1)` for `log(lag(x, 1))`. The model needs to \\
       know each lag, in order to leave out the first rows and to forecast."
    } else {
      "The term is part of the model, so it cannot be used to compute a covariate. For a function \\
       of past outcomes or past means, use `nonlinear()`."
    }
  )
}

# Refuses feedback(), nonlinear(), endemic(), epidemic() or custom() in a product.
refuse_product <- function(expr) {
  abort(
    "term", "`{deparse1(expr)}` must be a term of its own, and cannot be in a product.",
    if (call_name(expr) == "feedback") {
      "The feedback coefficient would change from period to period, so no bound could keep the \\
       model stable. Use `nonlinear()`, as in `nonlinear(b * p * x, c(b = 0))`."
    } else {
      "The term has coefficients of its own, and the product's coefficient would leave their \\
       scale unidentified. Put the covariate inside the term."
    }
  )
}

# Splits decay() of a covariate into a list of calls, one per lag.
covariate_decay_calls <- function(expr, context) {
  inner <- expr[[2]]
  if (!is.null(context$response) && has_part(inner, context$response)) {
    abort(
      "term",
      "`decay({deparse1(inner)})` contains the response, which cannot be a covariate.",
      "For an exponential average of past outcomes, use `decay(own(1))`."
    )
  }
  if (!is_lag(inner)) check_variable(inner, expr, context$env)
  calls <- if (is_lag(inner)) covariate_lag_calls(inner, context) else list(inner)
  lapply(calls, function(one) as.call(list(expr[[1]], one)))
}
