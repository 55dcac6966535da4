#' Drop or add each term in turn
#'
#' @description
#' `drop1()` shows which terms a model needs. It fits the model without each term in turn, and tests
#' each smaller model against the full model. `add1()` does the same for terms that you might add.
#'
#' The usual calls are `drop1(fit)` and `add1(fit, ~ . + x + z)`. All the models are fitted to the
#' same observations, and the tests are those of [anova()][anova.gab_fit()].
#'
#' @section Which data are used:
#' To drop a linear term, `drop1()` uses the data that are stored in the fit.
#'
#' To add a term, or to drop a `nonlinear()` or `endemic()` term, the fit's original call is
#' evaluated again in the environment from which you call the function. The data must still be
#' available there. If the data have changed since the fit was made, the function gives an error.
#'
#' @section Stepwise selection:
#' [step()] works on a fit. It compares models by the AIC, which `extractAIC()` supplies, and skips
#' the tests.
#'
#' `step()` needs all its models to use the same observations, but a longer lag leaves more initial
#' periods out of the likelihood. To choose among lags, set `initial_rows` in [gab_control()] to the
#' longest lag that you will consider. The last example shows how.
#'
#' @param object,fit A fit from [gab()] or [poisar()].
#' @param scope A formula, or a character vector of term labels: the terms to drop or to add. By
#'   default, `drop1()` tries every term that is not part of an interaction in the model. `add1()`
#'   has no default.
#' @param test A string: `"lr"` for the likelihood ratio test, `"wald"`, `"score"`, or `"none"` for
#'   no test. If you give `k`, the default is `"none"`.
#' @param k A number: the penalty for each estimated coefficient in the column `AIC`.
#' @param scale A number that [step()] passes. It is ignored.
#' @param ... `drop1()` and `add1()` accept and ignore `scale` and `trace`, which [step()] passes.
#' @inheritParams anova.gab_fit
#' @inheritParams vcov.gab_fit
#' @return `drop1()` and `add1()` return a data frame of class `anova`, with the same columns as
#'   [anova()][anova.gab_fit()]. The first row, `<none>`, is the model itself. Each other row is the
#'   model with one term dropped or added.
#'
#'   `extractAIC()` returns a numeric vector: the number of estimated coefficients, and the AIC.
#' @examples
#' # Test each term, with robust standard errors because stocks tend to fall together.
#' y <- sp100[1:1000, 1:10]
#' fit <- gab(y ~ own(1) + own(2) + cross(1), link = "logit", common = TRUE)
#' drop1(fit, test = "wald", type = "robust")
#'
#' # Would a third lag lower the AIC?
#' add1(fit, ~ . + own(3), test = "none")
#'
#' # Choose among three lags. With `initial_rows = 3`, every model uses the same observations.
#' short <- gab(y ~ own(1), link = "logit", common = TRUE, control = gab_control(initial_rows = 3))
#' step(short, ~ own(1) + own(2) + own(3) + cross(1), trace = 0)
#' @export
drop1.gab_fit <- function(object, scope, test = c("lr", "wald", "score"), ...,
                          method = c("auto", "chisq", "bootstrap"), nsim = 499, seed = NULL,
                          type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                          cluster = c("period", "unit", "both"), k = 2) {
  check_dots_harmless(..., harmless = c("scale", "trace"))
  object <- uncorrected(check_model(object), "A test of terms")
  if (missing(test) && !missing(k)) test <- "none"
  errors <- choose_errors(object, type, bread, cluster, mention = FALSE)
  plan <- plan_term_tests(test, check_choice(method), nsim, errors)
  labels <- if (missing(scope)) stats::drop.scope(terms(object)) else term_labels(object, scope)
  env <- parent.frame(1 + called_by_step(...))
  others <- lapply(labels, without_terms, fit = object, env = env)
  table <- term_table_of(object, others, labels, plan, k, seed)
  if (called_by_step(...)) check_step_rows(object, others, which.min(table$AIC) - 1)
  table
}

#' @rdname drop1.gab_fit
#' @export
add1.gab_fit <- function(object, scope, test = c("lr", "wald", "score"), ...,
                         method = c("auto", "chisq", "bootstrap"), nsim = 499, seed = NULL,
                         type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                         cluster = c("period", "unit", "both"), k = 2) {
  check_dots_harmless(..., harmless = c("scale", "trace"))
  object <- uncorrected(check_model(object), "A test of terms")
  if (missing(test) && !missing(k)) test <- "none"
  errors <- choose_errors(object, type, bread, cluster, mention = FALSE)
  plan <- plan_term_tests(test, check_choice(method), nsim, errors)
  labels <- if (!missing(scope)) terms_to_add(object, scope)
  if (length(labels) == 0) {
    abort("argument", "`scope` must name a term that is not yet in the model, as in `~ . + x`.")
  }
  env <- parent.frame(1 + called_by_step(...))
  others <- lapply(labels, function(label) {
    refit_formula(object, formula_change("+", label, env), env)
  })
  if (called_by_step(...)) check_step_rows(object, others, seq_along(others))
  term_table_of(object, others, labels, plan, k, seed, added = TRUE)
}

#' @rdname drop1.gab_fit
#' @export
extractAIC.gab_fit <- function(fit, scale = 0, k = 2, ...) {
  fit <- check_model(fit)
  size <- count_estimates(fit)
  c(size, check_number(k, 0) * size - 2 * sum(fit$status$loglik))
}

# plan_test(), with the flag `tested`, which is FALSE if `test` is "none".
plan_term_tests <- function(test, method, nsim, errors) {
  tested <- !identical(test, "none")
  c(plan_test(if (tested) test else "lr", method, nsim, errors), tested = tested)
}

# The table that compares `fit` with `others`. Each of those has one term fewer or, if `added` is
# TRUE, one term more.
term_table_of <- function(fit, others, labels, plan, k, seed, added = FALSE) {
  fits <- if (length(others) > 0) common_sample(c(list(fit), others)) else list(fit)
  if (plan$tested && plan$errors$type != "robust") {
    warn_if_overdispersed(list(NULL, fits[[if (added) length(fits) else 1]]))
  }
  tests <- with_seed(seed, lapply(fits[-1], function(other) {
    if (added) test_term(fits[[1]], other, plan) else test_term(other, fits[[1]], plan)
  }))
  hows <- if (plan$tested) sprintf("Test of %s: %s", labels, vapply(tests, `[[`, "", "how"))
  table <- test_table(fits, tests, plan, c(paste("Model:", describe_nested(fit)), hows))
  table$AIC <- check_number(k, 0) * table$Estimates - 2 * table$logLik
  rownames(table) <- c("<none>", labels)
  if (!plan$tested) table[5:6] <- NULL
  table
}

# `test_nested()`, but with an NA result if the fits are not nested. That happens when the term has
# no estimated coefficient, or when it changes the rest of the model.
test_term <- function(small, large, plan) {
  untested <- list(
    statistic = NA_real_, df = count_estimates(large) - count_estimates(small), p = NA_real_,
    how = "none, as the fits are not nested"
  )
  if (!plan$tested) {
    return(untested)
  }
  tryCatch(test_nested(small, large, plan), gab_error_nested = function(error) {
    warn("nested", "One term has no test, so its p-value is NA.", "{conditionMessage(error)}")
    untested
  })
}

# step() always passes these two arguments. The user's variables are then in the frame that called
# step().
called_by_step <- function(...) {
  all(c("scale", "trace") %in% ...names())
}

# step() refits the model that it chooses, and compares AICs across fits. So each of the `others`
# that step() may choose must leave out as many initial rows as `fit` does.
check_step_rows <- function(fit, others, chosen) {
  rows <- vapply(c(list(fit), others[chosen]), count_needed_rows, 0)
  if (any(rows != rows[1])) {
    abort(
      "nested",
      "`step()` cannot compare these models, because their lags leave different numbers of \\
       initial periods out of the likelihood.",
      "Fit the model with `control = gab_control(initial_rows = {max(rows)})`."
    )
  }
}

# The number of initial rows that a fit needs, ignoring the coefficients that were dropped from it.
count_needed_rows <- function(fit) {
  inputs <- model_inputs(fit$spec)
  dropped <- fit$spec$table$constant[inputs$position] %in% 0
  count_initial_rows(fit$spec, pick_rows(inputs, !dropped))
}

# The labels of some of a fit's terms, which are given as a formula, labels or positions.
term_labels <- function(fit, terms) {
  labels <- labels(stats::terms(fit))
  if (is_formula(terms)) terms <- labels(stats::terms(stats::update.formula(fit$formula, terms)))
  found <- match(terms, if (is.numeric(terms)) seq_along(labels) else labels)
  if (anyNA(found)) {
    abort(
      "argument", "The model has no term {enumerate(terms[is.na(found)], quote = '`')}.",
      "Its terms are {enumerate(labels, 20, '`')}."
    )
  }
  labels[found]
}

# The labels of the terms in `scope`, a formula or labels, that can be added to a fit.
terms_to_add <- function(fit, scope) {
  if (is_formula(scope)) {
    stats::add.scope(terms(fit), stats::update.formula(fit$formula, scope))
  } else if (is_text(scope)) {
    scope
  }
}
